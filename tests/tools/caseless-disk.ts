import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** A folder on a disk that ignores case, or the `problem` that keeps this machine from having one. */
export function mountCaselessDisk() {
  const root = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'hats-disk-')));
  const [backing, disk, program] = ['backing', 'disk', 'program'].map((name) => join(root, name));
  const remove = () => fs.rmSync(root, { recursive: true, force: true });
  for (const folder of [backing, disk]) fs.mkdirSync(folder);
  if (fs.existsSync(join(root, 'DISK'))) return { disk, unmount: remove };

  if (!fs.existsSync('/usr/include/fuse3/fuse.h')) return { problem: 'libfuse3-dev is not installed', unmount: remove };
  execFileSync('gcc', ['-O1', '-o', program, join(import.meta.dirname, 'caseless-disk.c'), '-lfuse3']);
  // The program returns once the disk is mounted, and serves it in the background until it is unmounted.
  const { status, stderr } = spawnSync(program, [disk], { env: { PATH: process.env.PATH, BACKING: backing } });
  if (status !== 0) return { problem: String(stderr).trim(), unmount: remove };
  const unmount = () => {
    execFileSync('fusermount3', ['-uz', disk]);
    remove();
  };
  return { disk, unmount };
}
