// The workers of one machine share a clone. Any number of jobs may use it at once, but pruning must run alone.
// Each side writes its claim and then looks for the other's, so if both start at once, at least one sees the other.
import { randomUUID } from 'node:crypto';
import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ifPresent, writeFile } from '../../base/files.js';
import { readProcessInfo, sendSignal } from '../../process/process-table.js';

type ClaimPurpose = 'job' | 'prune';

const POLL_MS = 100;

const getClaimsFolder = (clone: string) => join(clone, '.git', 'hats-claims');
/** The start time distinguishes a process from a later one with the same id. */
const readStartTime = (pid: number) => String(readProcessInfo(pid)?.startedAt ?? 0);

/** Writes a claim file, and returns the function that removes it. */
function writeClaim(clone: string, purpose: ClaimPurpose): () => void {
  const path = join(getClaimsFolder(clone), [purpose, process.pid, readStartTime(process.pid), randomUUID()].join('_'));
  writeFile(path, '');
  return () => rmSync(path, { force: true });
}

/** Says whether a live process has a claim for this purpose. It also removes the claims of dead processes. */
function isClaimed(clone: string, wanted: ClaimPurpose): boolean {
  return (ifPresent(() => readdirSync(getClaimsFolder(clone))) ?? []).some((name) => {
    const [purpose, pid, startedAt] = name.split('_');
    const isAlive = Number(pid) > 0 && sendSignal(Number(pid), 0) && readStartTime(Number(pid)) === startedAt;
    if (isAlive) return purpose === wanted;
    rmSync(join(getClaimsFolder(clone), name), { force: true });
    return false;
  });
}

/** Waits until the clone is not being pruned, and prevents pruning until the returned function is called. */
export async function claimForJob(clone: string): Promise<() => void> {
  const release = writeClaim(clone, 'job');
  while (isClaimed(clone, 'prune')) await sleep(POLL_MS);
  return release;
}

/** Runs `action` if no job is using the clone, and makes new jobs wait for it. Returns whether it ran. */
export async function runIfUnused(clone: string, action: () => Promise<void>): Promise<boolean> {
  const release = writeClaim(clone, 'prune');
  try {
    if (isClaimed(clone, 'job')) return false;
    await action();
    return true;
  } finally {
    release();
  }
}
