import { expect, it, onTestFinished, vi } from 'vitest';
import { HatsError, loadPreset, openQueue, resume, run } from '../../src/index.js';
import { named } from '../support/identity.js';
import { runOptions, started } from '../support/in-process.js';
import { project } from '../support/project.js';
import { COORDINATOR } from '../support/words.js';

async function collectWarnings(options, start = run) {
  const running = await started(options, start);
  const warnings = [];
  running.events.on('record', (record) => record.type === 'warning' && warnings.push(record.text));
  await running.done;
  return warnings;
}

it('run and resume warn of the options that they ignore', async () => {
  const options = runOptions({ replies: { [COORDINATOR]: ['Not yet.'] } });
  expect(await collectWarnings({ ...options, maxIterations: 1, maxCost: 5, colour: 'red', model: null })).toEqual([
    'The option "maxCost" is unknown, and was ignored. Did you mean "maxCostUsd"?',
    'The option "colour" is unknown, and was ignored.',
  ]);
  expect(await collectWarnings({ ...options, maxIterations: 2, max_tokens: 5, pr: true }, resume)).toEqual([
    'The option "max_tokens" is unknown, and was ignored. Did you mean "maxTotalTokens"?',
    'The option "pr" was ignored, because only run() takes it.',
  ]);
});

it.each([
  [{ maxCostUsd: '5' }, 'The option "maxCostUsd" must be a number above 0, not the string "5".'],
  [{ maxCostUsd: null }, 'The option "maxCostUsd" must be a number above 0, not null.'],
  [{ sandbox: 'false' }, '"sandbox" must be true or false'],
  [{ command: 'my-agent' }, '"command" must be an array of strings'],
  [{ failOn: 'bad' }, '"failOn" must be one of blocker, major, minor'],
  [{ agent: 'claude' }, '"agent" must be a function'],
  [{ signal: new AbortController() }, '"signal" must be an AbortSignal'],
])('run and resume refuse %j', async (wrong, message) => {
  for (const start of [run, resume]) {
    const error = await start({ ...runOptions(), ...wrong }).catch((error) => error);
    expect([error instanceof HatsError, error.message]).toEqual([true, expect.stringContaining(message)]);
  }
});

it('run refuses options that are missing or have no preset', async () => {
  await expect(run()).rejects.toThrow('The options must be an object');
  await expect(run({})).rejects.toThrow('"preset" is missing');
});

it('a queue checks the options of a job', async () => {
  const app = named(project({ git: true }));
  for (const name of ['XDG_STATE_HOME', 'XDG_CONFIG_HOME', 'HATS_QUEUE']) vi.stubEnv(name, '');
  vi.stubEnv('HOME', app.outside);
  onTestFinished(() => void vi.unstubAllEnvs());
  const queue = await openQueue();
  const options = { preset: loadPreset('hats.yml', { cwd: app.dir }), cwd: app.dir };
  await expect(queue.add({ ...options, after: 1 })).rejects.toThrow('"after" must be an array of job ids');
  const onWarning = vi.fn();
  await queue.add({ ...options, backoff: 5, onWarning });
  expect(onWarning).toHaveBeenCalledWith(expect.stringContaining('Did you mean "backoffSeconds"?'));
});
