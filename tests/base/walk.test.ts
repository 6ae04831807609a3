import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { findChangedStamps, readFileStamps } from '../../src/base/file-stamps.js';
import { listAllFiles, listFilesRecursively, listVisibleFiles } from '../../src/base/walk.js';
import { scratchFolder, writeFile } from '../support/scratch.js';

function createTree() {
  const root = scratchFolder();
  for (const path of ['z', 'a/b/c', 'a/.hidden', '.git/HEAD', 'a/node_modules/d']) writeFile(join(root, path), '12');
  symlinkSync(root, join(root, 'loop'));
  return root;
}

it('lists files in order, follows no link, and skips names at any depth', () => {
  const root = createTree();
  expect(listFilesRecursively(root)).toEqual(['.git/HEAD', 'a/.hidden', 'a/b/c', 'a/node_modules/d', 'loop', 'z']);
  expect(listAllFiles(root)).toEqual(['a/.hidden', 'a/b/c', 'loop', 'z']);
  expect(listVisibleFiles('a', root)).toEqual(['a/b/c']);
});

it('gives up only past a limit', () => {
  const root = createTree();
  expect(listAllFiles(root, { files: 4, bytes: 6 })).toHaveLength(4);
  expect(listAllFiles(root, { files: 3, bytes: 6 })).toBeUndefined();
  expect(listAllFiles(root, { files: 4, bytes: 5 })).toBeUndefined();
});

it('throws for a folder that it cannot open, unless told to ignore the error', () => {
  const missing = join(scratchFolder(), 'missing');
  expect(() => listFilesRecursively(missing)).toThrow('ENOENT');
  expect(listFilesRecursively(missing, { ignoreError: () => true })).toEqual([]);
});

it('finds changed files by their stamps', () => {
  const root = createTree();
  const before = readFileStamps(root);
  for (const path of ['a/b/c', 'new', 'a/node_modules/d']) writeFile(join(root, path), 'longer');
  expect(findChangedStamps(before, readFileStamps(root))).toEqual(['a/b/c', 'new']);
});
