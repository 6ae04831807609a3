// Runs in the test's own process, with a function as the scripted agent.
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { stringify } from 'yaml';
import { loadPreset, run } from '../../src/index.js';
import { SYSTEM_PATH, scratchFolder, writeFile } from './scratch.js';
import { COORDINATOR, PROMISE } from './words.js';

/** `replies` lists what each hat says, in order, and the last repeats. A function there is called as the agent. */
export function scripted(replies = {}) {
  const turns = new Map();
  return (call) => {
    const list = { [COORDINATOR]: [PROMISE], ...replies }[call.hat];
    const turn = turns.get(call.hat) ?? 0;
    turns.set(call.hat, turn + 1);
    const reply = list[Math.min(turn, list.length - 1)];
    return typeof reply === 'function' ? reply(call) : reply;
  };
}

/** The options of a run in a folder of its own. `loop` adds to `event_loop`; any other key goes into hats.yml. */
export function runOptions({ loop = {}, replies = {}, env = {}, ...rest } = {}) {
  const cwd = scratchFolder();
  const event_loop = { prompt: 'Mend the fence.', retry_delay_seconds: 0, checkpoint_interval: 0, ...loop };
  writeFile(join(cwd, 'hats.yml'), stringify({ event_loop, ...rest }));
  const preset = loadPreset('hats.yml', { cwd });
  return { cwd, preset, env: { PATH: SYSTEM_PATH, HOME: cwd, ...env }, agent: scripted(replies) };
}

/** Starts a run that ends with the test at the latest. */
export async function started(options, start = run) {
  const controller = new AbortController();
  const running = await start({ signal: controller.signal, ...options });
  onTestFinished(async () => {
    controller.abort();
    await running.done;
  });
  return { ...running, abort: () => controller.abort() };
}

/** The run's next record of this type. */
export const nextRecord = ({ events }, type) =>
  new Promise((settle) => events.on('record', (record) => record.type === type && settle(record)));
