import { appendFileSync } from 'node:fs';
import { createLog, type Log, withDebugLog } from '../../base/log.js';
import type { RunFolder } from '../store/folder.js';

/** Opens the run's hats.log, which is for bug reports. Its lines also go to the debug log, if that is on. */
export function openRunLog(folder: RunFolder, mask: (text: string) => string): Log {
  return withDebugLog(createLog({ write: (line) => appendFileSync(folder.file('hats.log'), line), mask }));
}
