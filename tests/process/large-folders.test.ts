import fs from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { copyFolder } from '../../src/process/copy-folder.js';
import { removeInParallel } from '../../src/process/remove-folder.js';
import { scratchFolder, writeFile } from '../support/scratch.js';

const list = (folder) => fs.readdirSync(folder, { recursive: true }).toSorted();

it('copies every entry of a large folder, and keeps a link as it is', async () => {
  const root = scratchFolder();
  const [from, to] = [join(root, 'from'), join(root, 'to')];
  for (let index = 0; index < 151; index++) writeFile(join(from, `-${index} a`, 'index.js'), `${index}`);
  fs.symlinkSync('../elsewhere', join(from, '.link'));
  await copyFolder(from, to);
  expect(list(to)).toEqual(list(from));
  expect(fs.readlinkSync(join(to, '.link'))).toBe('../elsewhere');
});

it('removes what is at a depth, and follows no link', async () => {
  const root = scratchFolder();
  writeFile(join(root, 'mine/package/index.js'), 'kept');
  writeFile(join(root, 'pool/copied/package/index.js'), 'removed');
  fs.symlinkSync(join(root, 'mine'), join(root, 'pool/linked'));
  fs.symlinkSync(join(root, 'mine'), join(root, 'pool/copied/linked'));
  await removeInParallel(join(root, 'pool'), { depth: 2 });
  expect([list(join(root, 'pool/copied')), list(join(root, 'mine'))]).toEqual([[], ['package', 'package/index.js']]);
});
