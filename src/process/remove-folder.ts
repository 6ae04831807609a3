import { lstatSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { execa } from 'execa';
import { ifPresent } from '../base/files.js';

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
