// Starts processes of hats itself that must be able to outlive the current one.
import { fork, type Serializable } from 'node:child_process';
import { execa } from 'execa';
import { HatsError } from '../base/errors.js';
import { resolvePackagePath } from '../base/package-root.js';

/** Starts one of hats's own scripts in a new session, with an IPC channel and no terminal. */
export const startDetachedScript = (script: string, env = process.env) =>
  fork(script, { env, detached: true, stdio: ['ignore', 'ignore', 'ignore', 'ipc'] });

/** Starts a detached script, sends it a message, and returns its answer. The script keeps running. */
export function askDetached<Answer>(script: string, message: Serializable): Promise<Answer> {
  const child = startDetachedScript(script);
  return new Promise<Answer>((resolve, reject) => {
    child.once('message', (answer) => resolve(answer as Answer));
    child.once('error', reject);
    child.once('close', (code, signal) =>
      reject(new HatsError(`The detached process ended as it started (${signal ?? code}). Try without --detach.`)),
    );
    child.send(message);
  }).finally(() => {
    child.channel?.unref();
    child.unref();
  });
}

/** Runs the hats command and waits for it. It is not supervised, because a run that it detaches must outlive it. */
export const runHats = (args: string[], input: string) =>
  execa(process.execPath, [resolvePackagePath('dist/cli/hats.cjs'), ...args], { input, reject: false });
