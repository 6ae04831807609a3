import { join } from 'node:path';
import { HatsError } from '../base/errors.js';
import { stateFolder } from '../base/user-folders.js';
import { Report } from '../preset/diagnostics.js';
import { readDefaults } from '../preset/parse/defaults.js';
import { textAt } from '../preset/parse/tree.js';
import type { JobStore } from './store.js';
import { FileStore } from './stores/files.js';

/** The one that is named, else that of `HATS_QUEUE`, else that of the user's defaults, else this machine's files. */
export async function openJobStore(named?: string): Promise<JobStore> {
  const url = named ?? (process.env.HATS_QUEUE || textAt(readDefaults(new Report()), 'queue'));
  if (url === undefined || url === 'files') return new FileStore(join(stateFolder(process.env), 'queue'));
  // What was typed may hold a password.
  if (!/^rediss?:\/\//.test(url))
    throw new HatsError('A queue is a redis:// or rediss:// URL, or "files" for this machine’s own.');
  return (await import('./stores/redis/store.js')).RedisStore.open(url);
}
