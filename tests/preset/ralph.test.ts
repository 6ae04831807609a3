import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { listAgents } from '../../src/preset/agents.js';
import { checkPreset } from '../../src/preset/load.js';
import { stripFrontMatter } from '../../src/preset/ralph/markdown.js';
import { checked, folderWith, loaded, placesOf } from '../support/presets.js';
import { COORDINATOR, hat } from '../support/words.js';

const withHat = (more) => ({ hats: { worker: hat(['go'], [], more) } });

describe('ralph-orchestrator files', () => {
  it('names every setting that has no effect in one warning, and takes none for a slip', () => {
    const sections = {
      '': 'skills events hooks features adapters RObot tui agent agent_priority verbose archive_prompts enable_metrics max_tokens max_runtime max_cost retry_delay',
      'event_loop.': 'idle_timeout_secs persistent starting_hat mutation_score_warn_threshold cancellation_promise',
      'cli.': 'idle_timeout_secs pty_mode pty_interactive default_mode',
      'core.': 'workspace_root',
    };
    const [top, event_loop, cli, core] = Object.values(sections).map((keys) =>
      Object.fromEntries(keys.split(' ').map((key) => [key, ''])),
    );
    const { diagnostics } = checked({
      ...top,
      event_loop,
      core,
      cli: { ...cli, backend: 'claude', prompt_mode: 'arg' },
      ...withHat({
        instructions: 'Run `ralph tools skill list`, then ralph\ntools interact progress.',
        backend: { type: 'kiro', prompt_mode: 'stdin' },
      }),
    });
    expect(diagnostics).toMatchObject([{ severity: 'warning', rule: 'ralph-setting' }]);
    const expected = Object.entries(sections).flatMap(([prefix, keys]) => keys.split(' ').map((key) => prefix + key));
    expect(/settings: (.*)\. Remove/.exec(diagnostics[0].message)[1].split(', ')).toEqual([
      ...expected,
      'cli.prompt_mode',
      'hats.worker.backend.prompt_mode',
      'calls to `ralph tools skill`',
      'calls to `ralph tools interact`',
    ]);
  });

  it('acts on prompt_mode where the backend is custom, and only there', () => {
    const rulesOf = (cli) => checked({ cli: { ...cli, prompt_mode: 'stdin' } }).diagnostics.map(({ rule }) => rule);
    expect(rulesOf({ command: 'x' })).toEqual([]);
    expect(rulesOf({ backend: ['claude', 'custom'], command: 'x' })).toEqual([]);
    expect(rulesOf({ backend: 'acp', command: 'x' })).toEqual(['ralph-setting']);
  });

  it('appends extra_instructions', () => {
    const { hats } = loaded(withHat({ instructions: 'One.\n', extra_instructions: ['Two.\n', 'Three.'] }));
    expect(hats[0].instructions).toBe('One.\n\nTwo.\n\nThree.');
  });

  it.each([undefined, null, ''])('lets a description stand in where instructions is %j', (instructions) => {
    const { hats } = loaded(withHat({ instructions, description: 'Builds.' }));
    expect(hats[0]).toMatchObject({ instructions: 'Builds.', description: 'Builds.' });
  });

  it('warns of descriptions once a file', () => {
    const hats = { a: hat(['a'], [], { description: 'x' }), b: hat(['b'], [], { description: null }) };
    expect(checked({ hats }).diagnostics.map(({ rule }) => rule)).toEqual(['description']);
  });

  it('reads a typed backend and backend_args, once for each hat that shares them', () => {
    const preset = loaded(`event_loop:
_shared: &shared
  {name: N, publishes: [], instructions: x, backend: {type: kiro, agent: coder, args: [-v]}, backend_args: [-w]}
hats: {a: {<<: *shared, triggers: a}, b: {<<: *shared, triggers: b}}`);
    for (const key of ['a', 'b'])
      expect(listAgents(preset, key)).toMatchObject([{ name: 'kiro', args: ['-v', '--agent', 'coder', '-w'] }]);
  });

  it('reads a scratchpad map, and disallowed_tools', () => {
    const { core, hats } = loaded({
      core: { scratchpad: { path: 'notes.md' } },
      ...withHat({ scratchpad: { enabled: false }, disallowed_tools: 'Edit' }),
    });
    expect(core.scratchpad).toEqual({ enabled: true, path: 'notes.md' });
    expect(hats[0]).toMatchObject({ scratchpad: { enabled: false }, disallowedTools: ['Edit'] });
  });

  it('makes backpressure a gate on build.done and on the promise', () => {
    const { gates } = loaded({ backpressure: { gates: [{ name: 'tests', command: 'make', on_fail: 'Fix them.' }] } });
    const checks = [{ run: 'make', hint: 'tests: Fix them.' }];
    expect(gates).toMatchObject([
      { topic: 'build.done', checks },
      { topic: 'LOOP_COMPLETE', checks },
    ]);
    expect(gates[0].onFail).toBeUndefined();
  });
});

describe('RALPH.md', () => {
  const read = (text, name = 'my loop') => {
    const cwd = folderWith({ 'my loop/RALPH.md': text });
    return { cwd, ...checkPreset(name, { cwd }) };
  };
  const FILE = `---
agent: claude -p --model "big one"
commands:
  - {name: cover, run: ./cover.sh --all}
args: [topic]
---
Study {{ args.topic }}: {{ commands.cover }}
---
More.
`;

  it.each(['my loop', 'my loop/RALPH.md'])('is found as %s, and means a preset with no hats', (name) => {
    const { cwd, preset, diagnostics } = read(FILE, name);
    expect(diagnostics).toEqual([]);
    expect(listAgents(preset, COORDINATOR)).toMatchObject([
      { name: 'custom', command: 'claude', args: ['-p', '--model', 'big one'], promptMode: 'stdin' },
    ]);
    expect(preset).toMatchObject({
      hats: [],
      args: [{ name: 'topic', value: undefined }],
      commands: [{ name: 'cover', run: `'${join(cwd, 'my loop')}'/cover.sh --all` }],
      loop: { promptFile: join(cwd, 'my loop/RALPH.md') },
    });
  });

  it('has all that follows the front matter as its task', () => {
    expect(stripFrontMatter(FILE)).toBe('Study {{ args.topic }}: {{ commands.cover }}\n---\nMore.\n');
    expect(stripFrontMatter('---\n---\nTask')).toBe('Task');
    expect(stripFrontMatter('Task\n---\nMore\n---\n')).toBe('Task\n---\nMore\n---\n');
  });

  it('takes a preset’s keys beside its own', () => {
    const { preset } = read('---\nagent: mine\ncli: {timeout: 9}\nevent_loop: {max_iterations: 3}\n---\nTask');
    expect(preset.loop.maxIterations).toBe(3);
    expect(listAgents(preset, COORDINATOR)).toMatchObject([{ command: 'mine', timeout: 9 }]);
  });

  it.each([
    ['---\nagent: x\nTask', '1:1 error yaml'],
    ['---\nagent: x "y\n---\nTask', '2:8 error type'],
    ['---\nagent: ~\n---\nTask', '2:8 error type'],
    ['---\nagent: x\n---\n\nSee {{ commands.tests }}', '5:8 error undefined-placeholder'],
    ['---\nagent: x\n---\nStep {{ ralph.iteration }}', '4:6 warning ralph-setting'],
    ['---\nagent: x\ncredit: false\n---\nTask', '3:1 warning ralph-setting'],
  ])('reports %j at %s', (text, place) => expect(placesOf(read(text))).toEqual([place]));
});
