import { chmodSync, constants, mkdirSync, readdirSync, statSync } from 'node:fs';
import { cp } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import { removeFolder } from './remove-folder.js';

/** A folder with fewer entries than this for each process is not worth splitting further. */
const MIN_ENTRIES_PER_PROCESS = 50;

/** Copies a file or a folder to `to`, which must not exist. It keeps links as they are, and is copy-on-write if it can be. */
export async function copyFolder(from: string, to: string): Promise<void> {
  if (await copyWithCp(from, to)) return;
  // Only GNU cp has --reflink. Node is slower, but works everywhere, and throws an error with the reason if it fails.
  await removeFolder(to);
  await cp(from, to, { recursive: true, verbatimSymlinks: true, mode: constants.COPYFILE_FICLONE });
}

/** Divides a large folder's entries among several `cp` processes. Returns whether all of them succeeded. */
async function copyWithCp(from: string, to: string): Promise<boolean> {
  const copy = async (sources: string[]) =>
    !(await execa('cp', ['-a', '--reflink=auto', '--', ...sources, to], { reject: false })).failed;
  const stats = statSync(from);
  const entries = stats.isDirectory() ? readdirSync(from).map((name) => join(from, name)) : [];
  const processes = Math.min(availableParallelism(), Math.floor(entries.length / MIN_ENTRIES_PER_PROCESS));
  if (processes < 2) return copy([from]);

  mkdirSync(to, { recursive: true });
  const shares = Array.from({ length: processes }, (_, share) =>
    entries.filter((_, index) => index % processes === share),
  );
  const results = await Promise.all(shares.map(copy));
  chmodSync(to, stats.mode);
  return results.every(Boolean);
}
