import { fork, type Serializable } from 'node:child_process';
import { HatsError } from '../base/errors.js';

/** Starts one of hats's own scripts in a new session, sends it a message, and leaves it running once it has answered. */
export function askDetached<Answer>(script: string, message: Serializable): Promise<Answer> {
  const child = fork(script, { detached: true, stdio: ['ignore', 'ignore', 'ignore', 'ipc'] });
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
