// The workers of one machine share a clone. Any number of jobs may use it at once, but pruning needs it alone.
// Each side writes its claim and then looks for the other's, so at least one of two that come together sees the other.
import { randomUUID } from 'node:crypto';
import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ifPresent, writeFile } from '../../base/files.js';
import { processInfo, signal } from '../../process/table.js';

type Purpose = 'job' | 'prune';

const POLL_MS = 100;

const claimsFolder = (clone: string) => join(clone, '.git', 'hats-claims');
/** The start time tells a process from a later one with the same id. */
const startTimeOf = (pid: number) => String(processInfo(pid)?.startedAt ?? 0);

function claim(clone: string, purpose: Purpose): () => void {
  const path = join(claimsFolder(clone), [purpose, process.pid, startTimeOf(process.pid), randomUUID()].join('_'));
  writeFile(path, '');
  return () => rmSync(path, { force: true });
}

/** Says whether a live process has such a claim. Those of dead processes are removed. */
function isClaimed(clone: string, wanted: Purpose): boolean {
  return (ifPresent(() => readdirSync(claimsFolder(clone))) ?? []).some((name) => {
    const [purpose, pid, startedAt] = name.split('_');
    if (Number(pid) > 0 && signal(Number(pid), 0) && startTimeOf(Number(pid)) === startedAt) return purpose === wanted;
    rmSync(join(claimsFolder(clone), name), { force: true });
    return false;
  });
}

/** Waits until the clone is not being pruned, and keeps it so until the returned function is called. */
export async function claimForJob(clone: string): Promise<() => void> {
  const release = claim(clone, 'job');
  while (isClaimed(clone, 'prune')) await sleep(POLL_MS);
  return release;
}

/** Runs `action` if no job is using the clone, and makes new jobs wait for it. Returns whether it ran. */
export async function whileUnused(clone: string, action: () => Promise<void>): Promise<boolean> {
  const release = claim(clone, 'prune');
  try {
    if (isClaimed(clone, 'job')) return false;
    await action();
    return true;
  } finally {
    release();
  }
}
