import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { PresetError } from '../../src/preset/diagnostics.js';
import { listGates } from '../../src/preset/gates.js';
import { checkPreset, loadPreset } from '../../src/preset/load.js';
import { findSubscriber } from '../../src/preset/routing.js';
import { checked, folderWith, loaded } from '../support/presets.js';
import { buildAndReview, hat } from '../support/words.js';

describe('values as people type them', () => {
  it.each([
    ['event_loop: {max_iterations: "7"}', 'event_loop: {max_iterations: 7}'],
    ['event_loop: {max_runtime_seconds: 14_400}', 'event_loop: {}'],
    ['event_loop: {enforce_hat_scope: No}', 'event_loop: {enforce_hat_scope: false}'],
    ['event_loop: {required_events: a.b}', 'event_loop: {required_events: [a.b]}'],
    ['event_loop: {verify: true, max_cost_usd: ~}', 'event_loop: {verify: "true"}'],
    ['event_loop:\ncli:\nhats:', 'event_loop: {}'],
    [
      'event_loop:\ncli: {backend: Claude, permissions: Read_Only}',
      'event_loop:\ncli: {backend: claude, permissions: read-only}',
    ],
    ['event_loop:\ncli: {model: 4.10, args: 8}', 'event_loop:\ncli: {model: "4.10", args: ["8"]}'],
    ['event_loop:\nargs: topic', 'event_loop:\nargs: {topic: ~}'],
    [
      '_a: &a {max_parallel: 2}\nx-b: &b {max_parallel: 3, prompt: x}\nevent_loop: {<<: [*a, *b], prompt: y}',
      'event_loop: {max_parallel: 2, prompt: y}',
    ],
    ['%YAML 1.1\n---\nevent_loop: {prompt: 2024-01-02}', 'event_loop: {prompt: "2024-01-02"}'],
    ['{"event_loop": {"prompt": "x"}}', 'event_loop: {prompt: !!str x}'],
  ])('reads %j as %j', (typed, clean) => {
    expect(checked(typed)).toEqual({ preset: loaded(clean), diagnostics: [] });
  });

  it('looks for PROMPT.md only where there is no inline prompt', () => {
    expect(loaded({}).loop.promptFile).toBe('PROMPT.md');
    expect(loaded({ event_loop: { prompt: 'x' } }).loop.promptFile).toBeUndefined();
  });

  it.each(['constructor', '__proto__', 'toString'])('takes %s as a hat, a topic, a gate and an arg', (name) => {
    const preset = loaded(`event_loop: {prompt: "{{ args.${name} }}"}
hats: {${name}: {name: N, triggers: ${name}, publishes: [${name}], instructions: x}}
gates: {${name}: {run: x}}
args: {${name}: value}`);
    expect(findSubscriber(preset, name).key).toBe(name);
    expect(findSubscriber(preset, 'valueOf')).toBeUndefined();
    expect(preset.gates[0].topic).toBe(name);
    expect(preset.args).toEqual([{ name, value: 'value' }]);
    expect(checked(`event_loop: {${name}: {prompt: x}}`).diagnostics[0].rule).toBe('unknown-key');
  });
});

describe('routing', () => {
  it('prefers an exact trigger, then a wildcard, then a lone star', () => {
    const preset = loaded({ hats: { any: hat(['*'], []), wild: hat(['a.*'], []), exact: hat(['a.b'], []) } });
    const takers = ['a.b', 'a.c', 'a.c.d', 'a', 'task.start'].map((topic) => findSubscriber(preset, topic)?.key);
    expect(takers).toEqual(['exact', 'wild', 'any', 'any', undefined]);
  });
});

describe('verify', () => {
  const checksWith = (gate) =>
    listGates(loaded({ event_loop: { verify: 'make' }, gates: gate && { LOOP_COMPLETE: gate } }))[0].checks.map(
      ({ run, expect }) => `${run} ${expect}`,
    );

  it('gates the promise, once, beside its own checks', () => {
    expect(checksWith()).toEqual(['{{ verify }} pass']);
    expect(checksWith({ run: '{{verify}}' })).toEqual(['{{verify}} pass']);
    expect(checksWith({ run: 'lint' })).toEqual(['lint pass', '{{ verify }} pass']);
  });
});

describe('finding a preset', () => {
  const promptOf = (name, files) => loadPreset(name, { cwd: folderWith(files) }).loop.prompt;
  const saying = (prompt) => ({ event_loop: { prompt } });

  it('takes hats.yml, then ralph.yml', () => {
    expect(promptOf(undefined, { 'hats.yml': saying('ours'), 'ralph.yml': saying('theirs') })).toBe('ours');
    expect(promptOf(undefined, { 'ralph.yml': saying('theirs') })).toBe('theirs');
    expect(() => promptOf(undefined, {})).toThrow('hats init');
  });

  it.each(['code-review', 'presets/code-review.yml', 'builtin:code-review'])('finds a built-in one as %s', (name) => {
    expect(promptOf(name, { 'code-review/notes.txt': '' })).toContain('{{ diff }}');
  });

  it('prefers a file to a built-in preset', () => {
    expect(promptOf('presets/code-review.yml', { 'presets/code-review.yml': saying('mine') })).toBe('mine');
  });

  it('says what is wrong with a name that it cannot find', () => {
    expect(() => promptOf('mine', { 'mine.yml': saying('x') })).toThrow('Did you mean "mine.yml"?');
    expect(() => promptOf('src', { 'src/a.js': '' })).toThrow('a folder with no RALPH.md');
  });

  it('throws all the errors together, and passes warnings on', () => {
    expect(() => loaded({ cli: { backend: 'roo', timeout: 'x' } })).toThrow(PresetError);
    const rules = [];
    const cwd = folderWith({ 'hats.yml': { event_loop: {}, skills: {} } });
    loadPreset('hats.yml', { cwd, onWarning: ({ rule }) => rules.push(rule) });
    expect(rules).toEqual(['ralph-setting']);
  });
});

describe('layers', () => {
  const base = { event_loop: { max_iterations: 9, max_parallel: 2 }, hats: buildAndReview() };
  const problemsOf = (name, options) =>
    checkPreset(name, options).diagnostics.map(({ file, line, rule }) => `${file}:${line} ${rule}`);

  it('merges key by key through a chain, replaces lists, and removes with ~', () => {
    const cwd = folderWith({
      'base.yml': base,
      'team/middle.yml': { extends: '../base.yml', event_loop: { max_iterations: 3 }, hats: { reviewer: null } },
      'hats.yml': { extends: 'team/middle.yml', hats: { builder: { triggers: ['go'] } } },
    });
    const { loop, hats } = loadPreset('hats.yml', { cwd });
    expect(loop).toMatchObject({ maxIterations: 3, maxParallel: 2 });
    expect(hats).toMatchObject([{ key: 'builder', triggers: ['go'], instructions: 'Do your part.' }]);
  });

  it('extends a built-in preset', () => {
    expect(loaded({ extends: 'code-review' }).hats.map(({ key }) => key)).toEqual(['analyzer', 'summarizer']);
  });

  it('reports each problem in the file that has it', () => {
    const cwd = folderWith({
      'a/base.yml': 'event_loop:\n  max_parallel: x',
      'a/top.yml': 'extends: base.yml\n\ncli: 3',
    });
    expect(problemsOf('a/top.yml', { cwd })).toEqual(['a/base.yml:2 type', 'a/top.yml:3 type']);
  });

  it('refuses a cycle, through a link too', () => {
    const cwd = folderWith({ 'a.yml': 'extends: b.yml', 'b.yml': 'extends: link.yml' });
    symlinkSync('a.yml', join(cwd, 'link.yml'));
    expect(problemsOf('a.yml', { cwd })).toEqual(['b.yml:1 extends']);
  });

  it('puts the hats of a second file in place of the preset’s, and merges its other keys', () => {
    const overlay = { event_loop: { max_iterations: 3 }, hats: { solo: hat(['go'], []) } };
    const cwd = folderWith({ 'hats.yml': base, 'over.yml': overlay });
    const { loop, hats } = loadPreset('hats.yml', { cwd, hatsFile: 'over.yml' });
    expect(loop).toMatchObject({ maxIterations: 3, maxParallel: 2 });
    expect(hats.map(({ key }) => key)).toEqual(['solo']);
  });

  it('reports a second file that is broken, and not what it would have supplied', () => {
    const cwd = folderWith({ 'hats.yml': { cli: {} }, 'over.yml': 'event_loop: [' });
    expect(problemsOf('hats.yml', { cwd, hatsFile: 'over.yml' })).toEqual(['over.yml:1 yaml']);
  });
});
