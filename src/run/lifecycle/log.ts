import { appendFileSync } from 'node:fs';
import { type Logger, pino } from 'pino';
import type { RunFolder } from '../folder.js';

export type Log = Pick<Logger, 'info' | 'error'>;

/** The diagnostic log, for bug reports. Failing to write it is never a reason to stop. */
export function openLog(folder: RunFolder): Log {
  const write = (line: string) => {
    try {
      appendFileSync(folder.file('hats.log'), line);
    } catch {}
  };
  return pino({ base: { pid: process.pid } }, { write });
}
