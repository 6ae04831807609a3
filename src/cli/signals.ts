import { fstatSync } from 'node:fs';
import { getSignalNumber } from '../run/index.js';

/**
 * Whether stderr goes to a file or to a device such as /dev/null, as it does under `nohup`. Node resets the ignored
 * SIGHUP that `nohup` sets up, so hats has to ignore the signal itself.
 */
function isStderrRedirected(): boolean {
  const stderr = fstatSync(2);
  return stderr.isFile() || (stderr.isCharacterDevice() && !process.stderr.isTTY);
}

/**
 * Returns a signal that aborts when the process is asked to end, so that it can shut down cleanly. A second Ctrl-C
 * exits at once, with the usual code of 128 plus the signal's number. The watchdog process then ends the agents.
 */
export function listenForInterruption(): AbortSignal {
  const controller = new AbortController();
  const ignoredSignal = isStderrRedirected() ? 'SIGHUP' : undefined;
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.on(name, () => {
      if (controller.signal.aborted && name === 'SIGINT') process.exit(128 + (getSignalNumber(name) ?? 0));
      if (name !== ignoredSignal) controller.abort(name);
    });
  }
  return controller.signal;
}
