// `git gc --prune=now` deletes every object that had no ref when it looked, even one that gets a ref a moment later.
// hats therefore waits for a running gc before it writes objects, and notices a gc that overlapped with a write.
import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { readIfPresent } from '../base/files.js';
import { sendSignal } from '../process/process-table.js';
import type { Git } from './git.js';

type Repository = Pick<Git, 'commonDir'>;

const POLL_MS = 100;
/** A gc whose lock file is older than this is no longer waited for. */
const MAX_WAIT_MS = 10 * 60_000;
/** How many times a write is tried when a gc keeps interfering with it. */
export const MAX_GC_ATTEMPTS = 20;

/** An automatic gc is not waited for: it deletes only objects that are weeks old, and it may run for a long time. */
function isGcRunning({ commonDir }: Repository): boolean {
  const lockFile = join(commonDir, 'gc.pid');
  const lockedAt = statSync(lockFile, { throwIfNoEntry: false })?.mtimeMs;
  if (lockedAt === undefined || Math.abs(Date.now() - lockedAt) > MAX_WAIT_MS) return false;
  const [pid = '', host] = (readIfPresent(lockFile)?.toString() ?? '').trim().split(' ');
  const isAlive = host === hostname() && Number(pid) > 0 && sendSignal(Number(pid), 0);
  if (!isAlive) return false;
  // A killed gc leaves its file behind, and its pid may since have been reused by another program.
  // If `ps` cannot run, the process is assumed to be the gc.
  const { error, stdout } = spawnSync('ps', ['-o', 'args=', '-p', pid], { encoding: 'utf8' });
  return error !== undefined || (/\bgc\b/.test(stdout) && !stdout.includes('--auto'));
}

/** Returns a value that changes with every gc. It may also change for other reasons, such as a fetch. */
export function readGcStamp({ commonDir }: Repository): string {
  return ['packed-refs', 'objects/pack', 'gc.pid']
    .map((name) => statSync(join(commonDir, name), { throwIfNoEntry: false }))
    .map((stat) => `${stat?.ino} ${stat?.ctimeMs}`)
    .join();
}

/** Waits until no gc is running. The returned function says whether one may have started since. */
export async function waitForGc(repository: Repository): Promise<() => boolean> {
  for (;;) {
    const stamp = readGcStamp(repository);
    if (!isGcRunning(repository)) return () => readGcStamp(repository) !== stamp;
    await sleep(POLL_MS);
  }
}

/** Runs an action that uses temporary objects. If it fails while a gc runs, it is repeated after the gc. */
export async function retryAfterGc<T>(repository: Repository, action: () => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    const hasGcStarted = await waitForGc(repository);
    try {
      return await action();
    } catch (error) {
      if (!hasGcStarted() || attempt === MAX_GC_ATTEMPTS) throw error;
    }
  }
}
