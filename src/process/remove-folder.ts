import { lstatSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { execa } from 'execa';
import { ifPresent } from '../base/files.js';

const PATHS_PER_PROCESS = 200;

/**
 * Speeds up the removal of a large folder, by removing what is `depth` levels inside it with one process for each core.
 * It follows no link and ignores failures, so call `removeFolder` afterwards.
 */
export async function removeInParallel(folder: string, { depth }: { depth: number }): Promise<void> {
  if (!ifPresent(() => lstatSync(folder))?.isDirectory()) return;
  const script = 'find "$1" -mindepth "$2" -maxdepth "$2" -print0 | xargs -0 -P "$3" -n "$4" rm -rf --';
  const args = [folder, depth, availableParallelism(), PATHS_PER_PROCESS].map(String);
  await execa('sh', ['-c', script, 'sh', ...args], { reject: false });
}

/** Removes a folder with everything in it, even read-only subfolders. A missing folder is not an error. */
export async function removeFolder(folder: string): Promise<void> {
  if (ifPresent(() => lstatSync(folder))?.isDirectory()) {
    // `rm` is several times quicker than Node, and `nice` lets steps that are starting go first.
    const { failed } = await execa('nice', ['rm', '-rf', '--', folder], { reject: false });
    // Some tools make the folders of their caches read-only.
    if (failed) await execa('find', [folder, '-type', 'd', '-exec', 'chmod', 'u+rwx', '{}', '+'], { reject: false });
  }
  // Node removes whatever is left, and throws an error with the reason if it cannot.
  await rm(folder, { recursive: true, force: true, maxRetries: 3 });
}
