import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { listAgents, listRoles } from '../../src/preset/agents.js';
import { hasErrors } from '../../src/preset/diagnostics.js';
import { checkPreset } from '../../src/preset/load.js';
import { fillPlaceholders, listPlaceholders } from '../../src/preset/placeholders.js';
import { checked, folderWith } from '../support/presets.js';
import { writeFile } from '../support/scratch.js';
import { hat } from '../support/words.js';

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index)).join('');
const chain = (count) =>
  `event_loop: {starting_event: t0.go}
_base: &base {name: N, instructions: x}
hats:\n${times(count, (n) => `  h${n}: {<<: *base, triggers: [t${n}.*], publishes: [t${n + 1}.go]}\n`)}`;
const anchors = (count, use) =>
  `_0: &a0 x\n${times(count, (n) => `_${n + 1}: &a${n + 1} ${use(`*a${n}`)}\n`)}event_loop:`;

describe('limits', () => {
  it('takes 1,000 hats that share an anchor', () => {
    expect(checked(chain(1000))).toMatchObject({ diagnostics: [], preset: { hats: { length: 1000 } } });
  });

  it.each([
    ['a large file', '#'.repeat(5 * 2 ** 20 + 1), '5 MB'],
    ['too many hats', chain(1001), '1,000 hats'],
    ['far too many hats', chain(20_000), '1,000 hats'],
    ['aliases within aliases', anchors(30, (alias) => `[${`${alias},`.repeat(9)}]`), '100 aliases'],
    ['a long text used again and again', `_a: &a ${'x'.repeat(1e6)}\n_b: [${'*a,'.repeat(9)}]`, '5 MB'],
    ['deep nesting', `a: ${'['.repeat(60)}${']'.repeat(60)}`, '50 levels'],
    ['nesting past the parser’s stack', `a: ${'['.repeat(20_000)}${']'.repeat(20_000)}`, '50 levels'],
    ['nesting through aliases', anchors(9, (alias) => `${'['.repeat(40)}${alias}${']'.repeat(40)}`), '50 levels'],
    ['a file of brackets', '['.repeat(4e6), '300,000 YAML tokens'],
  ])('refuses %s, and names the limit', (_, content, limit) => {
    const { preset, diagnostics } = checked(content);
    expect(preset).toBeUndefined();
    expect(diagnostics).toMatchObject([{ message: expect.stringContaining(limit) }]);
  });

  it('shows an error even after more warnings than it shows', () => {
    const { diagnostics } = checked(`${times(1500, (n) => `key${n}: 1\n`)}event_loop: 3`);
    expect(diagnostics.slice(999).map(({ rule }) => rule)).toEqual(['unknown-key', 'limit', 'type']);
  });
});

describe('any file', () => {
  const FULL = {
    event_loop: { prompt: '{{ args.a }}', starting_event: 'go', required_events: ['done'], verify: 'make' },
    cli: { backend: ['claude', { command: 'x', prompt_mode: 'stdin' }], model: 'm' },
    core: { scratchpad: { path: 'n.md' }, guardrails: ['x'], worktree: { link: ['a'] } },
    hats: {
      a: hat(['go'], ['done'], {
        description: 'd',
        backend: { type: 'kiro', agent: 'k' },
        extra_instructions: ['e'],
        aggregate: {},
      }),
    },
    gates: { done: { run: ['x'], on_fail: 'go' } },
    commands: [{ name: 'c', run: 'x' }],
    args: { a: 'x' },
    backpressure: { gates: [{ command: 'x' }] },
    extends: null,
  };
  const pathsIn = (value) =>
    Object.entries(value ?? {}).flatMap(([key, child]) => [
      [key],
      ...(typeof child === 'object' ? pathsIn(child).map((path) => [key, ...path]) : []),
    ]);

  function holds(texts, name = 'hats.yml') {
    const cwd = folderWith({});
    const property = fc.property(texts, (text) => {
      writeFile(join(cwd, name), text);
      const { preset, diagnostics } = checkPreset(name, { cwd });
      expect(preset === undefined).toBe(hasErrors(diagnostics));
      for (const { line, column, message } of diagnostics) {
        expect(Math.min(line, column)).toBeGreaterThan(0);
        expect(message).not.toMatch(/undefined|\[object/);
      }
      if (!preset) return;
      expect(JSON.parse(JSON.stringify(preset))).toEqual(preset);
      for (const role of listRoles(preset)) expect(listAgents(preset, role)).not.toEqual([]);
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  }

  const marks = fc.constantFrom(...'\n\t\0 :-[]{},&*!|>#"\'?%\\', '<<: ', '&a ', '*a', '!!omap ', '---\n', '~');
  const damaged = (text) =>
    fc
      .array(fc.tuple(fc.nat(text.length), fc.nat(3), marks), { minLength: 1, maxLength: 3 })
      .map((edits) => edits.reduce((all, [at, cut, mark]) => all.slice(0, at) + mark + all.slice(at + cut), text));

  it('loads or is refused with any value under any key', () => {
    const values = fc.oneof(
      fc.jsonValue({ maxDepth: 2 }),
      fc.constantFrom(null, '', '*', [], {}, [null], [[]], [{}], -1),
    );
    holds(
      fc.tuple(fc.constantFrom(...pathsIn(FULL)), values).map(([path, value]) => {
        const data = structuredClone(FULL);
        path.slice(0, -1).reduce((owner, key) => owner[key], data)[path.at(-1)] = value;
        return JSON.stringify(data);
      }),
    );
  });

  it('loads or is refused with its syntax damaged', () => holds(fc.oneof(damaged(stringify(FULL)), fc.uint8Array())));

  it('loads or is refused as a damaged RALPH.md', () => {
    holds(damaged('---\nagent: a "b c"\ncommands:\n- name: c\n  run: ./x\nargs: [a]\n---\n{{ args.a }}\n'), 'RALPH.md');
  });
});

describe('placeholders', () => {
  it('knows its own, and leaves other braces alone', () => {
    const text = '{{diff}} {{ args.a-b }} {{ commands.x }} {{ color: red }} {{ args }} {{ ralph.name }} {{ diff }}';
    expect(listPlaceholders(text)).toEqual(['diff', 'args.a-b', 'commands.x']);
  });

  it('puts any value in as it is, and never expands it', () => {
    const words = fc.string({ unit: fc.constantFrom('{{', '}}', ' ', 'args.a', 'diff', '$&', '$1', '\0', '\n') });
    const property = fc.property(words, (value) => {
      expect(fillPlaceholders('<{{ args.a }}|{{ diff }}>', () => value)).toBe(`<${value}|${value}>`);
      expect(fillPlaceholders(value, () => undefined)).toBe(value);
    });
    fc.assert(property, { seed: 2 });
  });
});
