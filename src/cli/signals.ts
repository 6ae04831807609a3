import { fstatSync } from 'node:fs';
import { signalNumber } from '../run/index.js';

/** As under `nohup`, which Node undoes as it starts. `/dev/null` is a device that is no terminal. */
function outlivesTerminal(): boolean {
  const stderr = fstatSync(2);
  return stderr.isFile() || (stderr.isCharacterDevice() && !process.stderr.isTTY);
}

/** The first signal ends the run in good order. A second Ctrl-C leaves at once, and the watchdog ends the agents. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  const ignored = outlivesTerminal() ? 'SIGHUP' : undefined;
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.on(name, () => {
      if (controller.signal.aborted && name === 'SIGINT') process.exit(128 + (signalNumber(name) ?? 0));
      if (name !== ignored) controller.abort(name);
    });
  }
  return controller.signal;
}
