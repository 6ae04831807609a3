import { appendFileSync } from 'node:fs';
import { pino } from 'pino';
import type { Secrets } from '../../secrets/secrets.js';
import type { RunFolder } from '../store/folder.js';

export type Log = Record<'info' | 'error', (facts: unknown, message: string) => void>;

/** The diagnostic log, for bug reports. Failing to write it is never a reason to stop. */
export function openLog(folder: RunFolder, secrets: Secrets): Log {
  const write = (line: string) => {
    try {
      appendFileSync(folder.file('hats.log'), secrets.masker.text(line));
    } catch {}
  };
  return pino({ base: { pid: process.pid } }, { write });
}
