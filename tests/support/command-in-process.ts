// Runs the `hats` command from its source inside the test's own process. Most of what a short command costs is
// starting Node and running cold code, and this pays for that once. Agents, checks and git are still real processes.
import { Readable, Writable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { Command } from 'commander';
import { onTestFinished, vi } from 'vitest';

const PROCESS_EVENTS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGTSTP', 'SIGCONT', 'exit'];

let commandCount = 0;
let isRunning = false;

/** A command takes over the working directory, the environment and the streams, so only one can run at a time. */
export const canRunInProcess = () => !isRunning;

/** Compiles and loads most of src/, which on a busy machine can take longer than a test may. */
export const loadCommand = () => startCommand(['run', '--help'], { cwd: process.cwd(), env: {} }).done;

/** Starts the command. `seen` has its output so far, and `done` gives what a child process would have given. */
export function startInProcess(args, options) {
  const { seen, done, stop } = startCommand(args, options);
  // A test that fails or times out must not leave its command running in the next test.
  onTestFinished(stop);
  return { seen, done };
}

function startCommand(args, { cwd, env }) {
  const result = { code: undefined, stdout: '', stderr: '' };
  const listeners = trackListeners();
  const restoreProcess = takeOverProcess(args, { cwd, env }, result);
  isRunning = true;
  const done = runMain()
    .then(() => ({ ...result, code: result.code ?? process.exitCode ?? 0 }))
    .finally(() => {
      listeners.removeAdded();
      restoreProcess();
      isRunning = false;
    });
  let hasEnded = false;
  const ended = done.catch(() => {}).then(() => (hasEnded = true));
  const stop = async () => {
    if (!hasEnded) for (const listener of listeners.listAdded('SIGTERM')) listener('SIGTERM');
    await ended;
  };
  return { seen: result, done, stop };
}

/** The entry point starts its work when it is imported and exports no promise, so this waits for Commander's. */
async function runMain() {
  const { parseAsync } = Command.prototype;
  const spy = vi.spyOn(Command.prototype, 'parseAsync');
  const parsed = new Promise((settle) => {
    spy.mockImplementationOnce(function (...args) {
      const parsing = parseAsync.apply(this, args);
      parsing.then(settle, settle);
      return parsing;
    });
  });
  try {
    commandCount += 1;
    // A new query string makes this one module run again. Its imports stay loaded.
    await import(/* @vite-ignore */ `../../src/cli/main.ts?command=${commandCount}`);
    await parsed;
    // The entry point reports an error after the parser has rejected.
    await setImmediate();
  } finally {
    spy.mockRestore();
  }
}

/** Makes `process` look as it would in a child, with its output going to `result`. Returns a function that undoes this. */
function takeOverProcess(args, { cwd, env }, result) {
  const capture = (name) =>
    new Writable({
      write(chunk, _encoding, next) {
        // After `process.exit`, a real process would print nothing more.
        if (result.code === undefined) result[name] += chunk;
        next();
      },
    });
  const replacements = {
    argv: [process.execPath, 'hats', ...args],
    stdin: Readable.from([]),
    stdout: capture('stdout'),
    stderr: capture('stderr'),
    exit(code) {
      result.code ??= code ?? process.exitCode ?? 0;
      throw new Error('The command called process.exit.');
    },
  };
  const original = { cwd: process.cwd(), env: { ...process.env }, exitCode: process.exitCode };
  const descriptors = Object.getOwnPropertyDescriptors(process);
  process.chdir(cwd);
  replaceEnvironment(env);
  for (const [name, value] of Object.entries(replacements))
    Object.defineProperty(process, name, { value, configurable: true });
  return () => {
    for (const name of Object.keys(replacements)) Object.defineProperty(process, name, descriptors[name]);
    replaceEnvironment(original.env);
    process.chdir(original.cwd);
    process.exitCode = original.exitCode;
  };
}

/** Changes `process.env` in place, because `os.homedir` and `os.tmpdir` do not see a new object. */
function replaceEnvironment(env) {
  for (const name of Object.keys(process.env)) delete process.env[name];
  for (const [name, value] of Object.entries(env)) if (value !== undefined) process.env[name] = value;
}

/** Follows the listeners that are added to `process` from now on. */
function trackListeners() {
  const earlier = new Set(PROCESS_EVENTS.flatMap((event) => process.listeners(event)));
  const listAdded = (event) => process.listeners(event).filter((listener) => !earlier.has(listener));
  return {
    listAdded,
    removeAdded() {
      for (const event of PROCESS_EVENTS) for (const listener of listAdded(event)) process.off(event, listener);
    },
  };
}
