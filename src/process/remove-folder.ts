import { lstatSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { execa } from 'execa';
import { ifPresent } from '../base/files.js';

export async function removeFolder(folder: string): Promise<void> {
  // rm is several times quicker than Node, and can give way to steps that are starting. Node says why, if it fails.
  const isFolder = ifPresent(() => lstatSync(folder))?.isDirectory();
  const failed = isFolder && (await execa('nice', ['rm', '-rf', '--', folder], { reject: false })).failed;
  // Some tools make the folders of their caches read-only.
  if (failed) await execa('find', [folder, '-type', 'd', '-exec', 'chmod', 'u+rwx', '{}', '+'], { reject: false });
  await rm(folder, { recursive: true, force: true, maxRetries: 3 });
}
