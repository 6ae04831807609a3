// Every place that must handle an option of `run`, and that the compiler cannot check, is compared with the table here.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { describe, expect, it } from 'vitest';
import { addRunFlags, readRunFlags } from '../../src/cli/run-flags.js';
import { buildArguments, buildInputSchema, TOOLS } from '../../src/mcp/tools.js';
import { applyOverrides, OVERRIDE_TARGETS } from '../../src/preset/overrides.js';
import { listRunOptions, pickOverrides } from '../../src/run/options.js';
import { runOptions } from '../support/in-process.js';
import { ROOT } from '../support/project.js';

const read = (path) => readFileSync(join(ROOT, path), 'utf8');
const toSnakeCase = (flag) => flag.replaceAll('-', '_');
const listMissing = (words, text) => words.filter((word) => !new RegExp(`\`${word}[\` ]`).test(text));

function parseFlags(use, words) {
  const command = addRunFlags(new Command().exitOverride().configureOutput({ writeErr() {} }), use);
  return readRunFlags(command.parse(words, { from: 'user' }), use);
}

describe('the docs', () => {
  it('commands.md has a row for each flag', () => {
    const firstCells = read('docs/commands.md').match(/^\| `-.*? \|/gm);
    const flags = listRunOptions('run').flatMap(({ flag, negatedHelp }) =>
      negatedHelp ? [`--${flag}`, `--no-${flag}`] : `--${flag}`,
    );
    expect(listMissing(flags, firstCells.join('\n'))).toEqual([]);
  });

  it('library.md names each option of the library', () => {
    const names = listRunOptions('library').map(({ name }) => name);
    expect(listMissing(names, read('docs/library.md'))).toEqual([]);
  });

  it('api.md names each parameter of the MCP tools that start work', () => {
    const names = [TOOLS.start_run, TOOLS.queue_add].flatMap((tool) => Object.keys(buildInputSchema(tool).properties));
    expect(listMissing(names, read('docs/api.md'))).toEqual([]);
  });
});

it('the schema and the docs of scenarios have the flags that a scenario can set', () => {
  const keys = listRunOptions('scenario').map(({ flag }) => toSnakeCase(flag));
  const schema = JSON.parse(read('schemas/scenarios.schema.json'));
  expect(Object.keys((schema.definitions ?? schema.$defs).flags.properties).toSorted()).toEqual(keys.toSorted());
  expect(listMissing(keys, read('docs/scenarios.md'))).toEqual([]);
});

describe('overrides', () => {
  /** A sample for each override whose kind does not suggest one. */
  const SAMPLES = { backend: 'codex', command: ['mine'], args: { size: 'large' } };
  const createSample = ({ name, kind }) => SAMPLES[name] ?? kind.choices?.[0] ?? [7, true, 'text'].find(kind.accepts);

  it.each(listRunOptions('run').filter(({ isStored }) => isStored))('$name is stored and applied', (option) => {
    const { preset } = runOptions({ args: { size: 'small' } });
    const overrides = { [option.name]: createSample(option) };
    expect(pickOverrides({ ...overrides, task: 'Not an override.' }, 'run')).toEqual(overrides);
    const changesPreset =
      JSON.stringify(applyOverrides(preset, overrides)) !== JSON.stringify(applyOverrides(preset, {}));
    expect(changesPreset).toBe(OVERRIDE_TARGETS[option.name] !== 'run');
  });

  it('a resume does not store an option that is only for a new run', () => {
    expect(pickOverrides({ commit: true, model: 'small' }, 'resume')).toEqual({ model: 'small' });
  });
});

describe('flags', () => {
  it('are read under the names of their options', () => {
    const words = '-p Dig --max-runtime 1h30m --max-cost 0.5 --arg a=1 --arg b=x=y --no-sandbox'.split(' ');
    expect(parseFlags('run', words)).toStrictEqual({
      task: 'Dig',
      maxRuntimeSeconds: 5400,
      maxCostUsd: 0.5,
      args: { a: '1', b: 'x=y' },
      sandbox: false,
    });
  });

  it.each([
    ['run', ['--max-iterations', '1.5'], 'whole number above 0'],
    ['run', ['--max-runtime', '0s'], 'in seconds'],
    ['run', ['--arg', '=1'], 'NAME=VALUE'],
    ['run', ['--format', 'json', '--json'], 'cannot be used with'],
    ['resume', ['--worktree'], 'unknown option'],
    ['queue retry', ['--model', 'small'], 'unknown option'],
  ])('%s refuses %j', (use, words, message) => {
    expect(() => parseFlags(use, words)).toThrow(message);
  });
});

describe('an MCP call', () => {
  it('becomes the flags of its command', () => {
    const input = { preset: 'plan', task: 'Dig', issue: 12, args: { a: '1' }, known_failures: true, max_runtime: 60 };
    expect(parseFlags('run', buildArguments(TOOLS.start_run, input).slice(1))).toEqual({
      detach: true,
      config: 'plan',
      taskFile: '-',
      issue: '12',
      args: { a: '1' },
      knownFailures: true,
      maxRuntimeSeconds: 60,
    });
  });

  it('cannot turn the sandbox off', () => {
    expect(buildArguments(TOOLS.start_run, { sandbox: false })).toEqual(['run', '--detach']);
  });
});
