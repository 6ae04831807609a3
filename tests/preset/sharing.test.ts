import { execFileSync } from 'node:child_process';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { isReadOnly, listAgents } from '../../src/preset/agents.js';
import { checkPreset } from '../../src/preset/load.js';
import { folderWith } from '../support/presets.js';
import { COORDINATOR, hat } from '../support/words.js';

const withHat = (more, rest = {}) => ({ event_loop: { starting_event: 'go' }, hats: { a: more }, ...rest });
const fromFile = (file) => hat('go', [], { instructions: undefined, instructions_file: file });
const saying = (instructions) => withHat(hat('go', [], { instructions }));

/** `config/hats/` is the user's own folder. */
function check(files, name = 'hats.yml') {
  const cwd = folderWith(files);
  vi.stubEnv('XDG_CONFIG_HOME', `${cwd}/config`);
  onTestFinished(() => void vi.unstubAllEnvs());
  const { preset, diagnostics } = checkPreset(name, { cwd, defaults: true });
  return { cwd, preset, problems: diagnostics.map(({ severity, rule, message }) => `${severity} ${rule} ${message}`) };
}

describe('a name', () => {
  const files = {
    '.agent/presets/both.yml': saying('PROJECT'),
    'config/hats/presets/both.yml': saying('USER'),
    'config/hats/presets/team/base.yaml': saying('BASE'),
    'config/hats/presets/team/strict.yml': { extends: 'base' },
    '.agent/presets/minimal/builder.yml': saying('SHADOW'),
    'sub/hats.yml': { extends: 'both' },
  };
  it.each([
    ['both', 'PROJECT'],
    ['team/strict', 'BASE'],
    ['sub/hats.yml', 'PROJECT'],
  ])('%s finds %s', (name, words) => expect(check(files, name).preset.hats[0].instructions).toBe(words));

  it('of a built-in preset is never shadowed', () =>
    expect(check(files, 'minimal/builder').preset.hats[0].key).toBe('builder'));

  it('that is misspelt gets the nearest', () => expect(() => check(files, 'team/strct')).toThrow('"team/strict"'));
});

describe('a preset’s own files', () => {
  it('are found from the file that names them, through extends', () => {
    const { preset, cwd } = check({
      'hats.yml': { extends: 'lib/base.yml' },
      'lib/base.yml': withHat(fromFile('a.md')),
      'lib/a.md': '\ufeffRead {{ preset_dir }}/a.md.\r\n',
    });
    expect(preset.hats[0].instructions).toBe(`Read ${cwd}/lib/a.md.\n`);
  });

  it.each(['{{ preset_dir }}/my file', '"{{preset_dir}}/my file"', "'{{ preset_dir }}'/'my file'"])(
    'are one word in a command: %s',
    (written) => {
      const [folder, run] = [`it's $(a) "b"`, `cat ${written.startsWith('{') ? '{{ preset_dir }}/my*' : written}`];
      const files = { [`${folder}/p.yml`]: { event_loop: { verify: run } }, [`${folder}/my file`]: 'FOUND' };
      const { preset } = check(files, `${folder}/p.yml`);
      expect(String(execFileSync('sh', ['-c', preset?.loop.verify ?? 'false']))).toBe('FOUND');
    },
  );

  it.each([
    [withHat(fromFile('gone.md')), /^error missing-file .*gone\.md/],
    [withHat({ ...fromFile('hats.yml'), instructions: 'x' }), /^error missing-file .*Keep one/],
    [{ event_loop: { verify: 'sh {{ preset_dir }}/gone.sh -v' } }, /^error missing-file gone\.sh does not exist/],
    [saying('See {{ preset_dir }}/gone.md.'), /^warning missing-file gone\.md does not exist/],
  ])('are reported when missing: %j', (preset, problem) =>
    expect(check({ 'hats.yml': preset }).problems).toEqual([expect.stringMatching(problem)]),
  );
});

describe('use', () => {
  it('takes a hat under its own keys, and keeps it read-only', () => {
    const { preset } = check({ 'hats.yml': withHat({ use: 'code-review#summarizer', triggers: ['go'], diff: null }) });
    expect(preset.hats[0]).toMatchObject({ name: '📝 Summarizer', triggers: ['go'], diff: undefined });
    expect([isReadOnly(preset, 'a'), isReadOnly(preset, COORDINATOR)]).toEqual([true, false]);
  });

  it('replaces a hat of the preset that it extends', () => {
    const { preset } = check({
      'hats.yml': { extends: 'base.yml', hats: { a: { use: 'other.yml#a' } } },
      'base.yml': withHat(hat('go', [], { concurrency: 3 })),
      'other.yml': saying('OTHER'),
    });
    expect(preset.hats).toMatchObject([{ instructions: 'OTHER', concurrency: 1 }]);
  });

  it.each([
    ['feature', 'PRESET#HAT'],
    ['feature#bulder', 'It has: planner, builder, reviewer'],
    ['nowhere#a', 'nowhere is neither'],
    ['other.yml#a', 'leads back to'],
  ])('refuses %s', (use, message) => {
    const { problems } = check({ 'hats.yml': withHat({ use }), 'other.yml': { extends: 'hats.yml' } });
    expect(problems).toEqual([expect.stringContaining(message)]);
  });
});

describe('a person’s defaults', () => {
  const under = (preset, config) =>
    check({ 'hats.yml': { event_loop: {}, ...preset }, 'config/hats/config.yml': config });
  const mine = {
    cli: { backend: 'claude', model: 'opus', timeout: 5 },
    event_loop: { max_cost_usd: 3, max_iterations: 9 },
  };

  it('lie under a preset, which knows what came from them', () => {
    const { preset } = under({ event_loop: { max_iterations: 4 }, cli: { backend: 'auto' } }, mine);
    expect(preset.loop).toMatchObject({ maxCostUsd: 3, maxIterations: 4 });
    expect(preset.defaults).toEqual(['cli.backend', 'cli.model', 'cli.timeout', 'event_loop.max_cost_usd']);
  });

  it('give no model to another CLI', () =>
    expect(listAgents(under({ cli: { backend: 'codex' } }, mine).preset, COORDINATOR)).toMatchObject([
      { name: 'codex', model: undefined, timeout: 5 },
    ]));

  it.each([{ permissions: 'full' }, { backend: [{ backend: 'claude', permissions: 'edit' }] }])(
    'never raise permissions: %j',
    (cli) => {
      const permissionsOf = (preset) => listAgents(under(preset, { cli }).preset, COORDINATOR)[0].permissions;
      expect([permissionsOf({ cli: { permissions: 'read-only' } }), permissionsOf({})]).toEqual(['read-only', 'edit']);
    },
  );

  it('report what they may not hold, or hold wrongly', () =>
    expect(under({}, { hats: {}, event_loop: { verify: 'x' }, cli: { timeout: 'soon' } }).problems.sort()).toEqual([
      expect.stringMatching(/^error type cli.timeout/),
      expect.stringMatching(/^warning default "hats"/),
      expect.stringMatching(/^warning default "verify"/),
    ]));
});
