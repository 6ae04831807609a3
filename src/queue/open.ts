import { join } from 'node:path';
import { HatsError } from '../base/errors.js';
import { getStateFolder } from '../base/user-folders.js';
import { DiagnosticCollector } from '../preset/diagnostics.js';
import { readDefaults } from '../preset/parse/defaults.js';
import { getText } from '../preset/parse/tree.js';
import type { JobStore } from './store.js';
import { FileStore } from './stores/files.js';

/** Opens the first queue that is given: `requestedUrl`, `HATS_QUEUE`, the user's defaults, or this machine's files. */
export async function openJobStore(requestedUrl?: string): Promise<JobStore> {
  const url = requestedUrl ?? (process.env.HATS_QUEUE || getText(readDefaults(new DiagnosticCollector()), 'queue'));
  if (url === undefined || url === 'files') return new FileStore(join(getStateFolder(process.env), 'queue'));
  // The error does not repeat the URL, which may contain a password.
  if (!/^rediss?:\/\//.test(url))
    throw new HatsError('A queue is a redis:// or rediss:// URL, or "files" for this machine’s own.');
  const { RedisStore } = await import('./stores/redis/store.js');
  return RedisStore.open(url);
}
