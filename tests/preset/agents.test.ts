import { describe, expect, it } from 'vitest';
import { isReadOnly, listAgents } from '../../src/preset/agents.js';
import { applyOverrides, checkOverrides, mergeOverrides } from '../../src/preset/overrides.js';
import { loaded } from '../support/presets.js';
import { COORDINATOR, hat } from '../support/words.js';

const presetWith = (cli, own = {}) => loaded({ cli, hats: { worker: hat(['go'], [], own) } });
const linesOf = (preset, role = 'worker') =>
  listAgents(preset, role).map(({ name, command, model, args }) =>
    [name, command, model, ...args].filter(Boolean).join(' '),
  );

const CLAUDE = { backend: 'claude', model: 'opus', args: ['--a'] };
const CUSTOM = { backend: 'custom', command: 'mine', args: ['--a'] };

describe('a hat’s agent', () => {
  it.each([
    ['is that of cli', CLAUDE, {}, ['claude opus --a']],
    ['replaces the model and adds to the args', CLAUDE, { model: 'haiku', args: '--b' }, ['claude haiku --a --b']],
    ['inherits from the same CLI', CLAUDE, { backend: 'claude' }, ['claude opus --a']],
    ['inherits no model or args from another CLI', CLAUDE, { backend: 'gemini' }, ['gemini']],
    ['is still that of cli where its map names none', CLAUDE, { backend: { model: 'haiku' } }, ['claude haiku --a']],
    [
      'gives its model to the first of a list',
      CLAUDE,
      { backend: ['gemini', 'claude'], model: 'pro' },
      ['gemini pro', 'claude opus --a'],
    ],
    [
      'gives the model of cli to the first of a list',
      { ...CLAUDE, backend: ['claude', 'codex'] },
      {},
      ['claude opus --a', 'codex'],
    ],
    [
      'lets each entry of a list have its model',
      {
        backend: [
          { backend: 'claude', model: 'opus' },
          { backend: 'claude', model: 'haiku' },
        ],
      },
      {},
      ['claude opus', 'claude haiku'],
    ],
    [
      'leaves a second model of the api as it is',
      { backend: ['anthropic/a', 'openai/b'].map((model) => ({ backend: 'api', model })) },
      { model: 'anthropic/c' },
      ['api anthropic/c', 'api openai/b'],
    ],
    ['inherits a custom command', CUSTOM, { backend: 'custom' }, ['custom mine --a']],
    ['takes no args from another command', CUSTOM, { backend: { command: 'other' } }, ['custom other']],
    ['is custom where only a command is given', { command: 'mine' }, {}, ['custom mine']],
  ])('%s', (_, cli, own, lines) => expect(linesOf(presetWith(cli, own))).toEqual(lines));

  it('keeps permissions and timeouts across CLIs, and the nearest setting wins', () => {
    const backend = ['gemini', { backend: 'codex', permissions: 'edit' }];
    const preset = presetWith(
      { ...CLAUDE, permissions: 'read-only', timeout: 9, idle_timeout: 3 },
      { backend, timeout: 5 },
    );
    expect(listAgents(preset, 'worker')).toMatchObject([
      { permissions: 'read-only', timeout: 5, idleTimeout: 3 },
      { permissions: 'edit', timeout: 5 },
    ]);
    expect([isReadOnly(preset, 'worker'), isReadOnly(preset, COORDINATOR)]).toEqual([false, true]);
  });
});

describe('overrides', () => {
  const own = { model: 'haiku', args: ['--b'] };

  it.each([
    ['a model leaves a hat’s own', CLAUDE, own, { model: 'sonnet' }, ['claude sonnet --a', 'claude haiku --a --b']],
    [
      'the same backend keeps its options',
      CLAUDE,
      own,
      { backend: 'Claude' },
      ['claude opus --a', 'claude haiku --a --b'],
    ],
    ['another backend gets none of them', CLAUDE, own, { backend: 'gemini' }, ['gemini', 'gemini']],
    [
      'a hat with a backend stays as it was',
      CLAUDE,
      { backend: 'claude' },
      { backend: 'gemini' },
      ['gemini', 'claude opus --a'],
    ],
    [
      'a hat keeps a command that it inherited',
      CUSTOM,
      { backend: 'custom' },
      { backend: 'gemini' },
      ['gemini', 'custom mine --a'],
    ],
    [
      'another command gets no args',
      CUSTOM,
      { args: ['--b'] },
      { command: ['other', '-x'] },
      ['custom other -x', 'custom other -x'],
    ],
    ['a backend settles auto', { model: 'opus' }, own, { backend: 'claude' }, ['claude opus', 'claude haiku --b']],
  ])('%s', (_, cli, hatOptions, overrides, lines) => {
    const preset = applyOverrides(presetWith(cli, hatOptions), overrides);
    expect([...linesOf(preset, COORDINATOR), ...linesOf(preset)]).toEqual(lines);
  });

  it.each([{ backend: 'gemini' }, { command: ['mine'] }])('%j never widens permissions', (overrides) => {
    const preset = presetWith({ backend: { backend: 'claude', permissions: 'read-only' } });
    expect(isReadOnly(applyOverrides(preset, overrides), 'worker')).toBe(true);
  });

  it('sets limits, verify and args, and leaves the rest', () => {
    const preset = loaded({ event_loop: { max_cost_usd: 2 }, args: { a: '1', b: '2' } });
    const { loop, args } = applyOverrides(preset, { maxIterations: 3, verify: 'make', args: { b: '' } });
    expect(loop).toEqual({ ...preset.loop, maxIterations: 3, verify: 'make' });
    expect(args.map(({ value }) => value)).toEqual(['1', '']);
  });

  it.each([
    [{ backend: 'gemeni' }, 'Did you mean "gemini"?'],
    [{ backend: 'custom' }, 'needs a command'],
    [{ backend: 'claude', command: ['x'] }, 'Give one of them'],
    [{ args: { constructor: 'x' } }, 'has no arg "constructor"'],
    [{ maxIterations: Number.NaN }, 'above 0'],
    [{ verify: ' ' }, 'would check nothing'],
  ])('refuses %j', (overrides, message) => {
    expect(() => applyOverrides(loaded({}), checkOverrides(overrides))).toThrow(message);
  });

  it('forgets a model when a resumed run gets another agent', () => {
    const old = { backend: 'claude', model: 'opus', maxIterations: 3, args: { a: '1' } };
    expect(mergeOverrides(old, { command: ['x'], args: { b: '2' } })).toEqual({
      command: ['x'],
      maxIterations: 3,
      args: { a: '1', b: '2' },
    });
    expect(mergeOverrides(old, { maxIterations: 9 })).toEqual({ ...old, maxIterations: 9 });
  });
});
