// Each way in which git converts files. tests/e2e/converted-files.test.ts takes one of them through the command.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Checkout } from '../../src/git/checkout.js';
import { Git } from '../../src/git/git.js';
import { planRestore } from '../../src/git/restore.js';
import { CONVERSIONS, LANDING, REWIND, readTextFiles } from '../support/conversions.js';
import { SYSTEM_PATH, scratchFolder, writeFile } from '../support/scratch.js';

/** Commits `files` once `setup` has turned a conversion on. */
async function createRepository(setup, files) {
  const home = scratchFolder();
  const dir = join(home, 'app');
  const env = { PATH: SYSTEM_PATH, HOME: home };
  const sh = (script) => execFileSync('sh', ['-ec', script], { cwd: dir, env, encoding: 'utf8', stdio: 'pipe' });
  writeFile(join(home, '.gitconfig'), '[user]\nname = test\nemail = test@example.com\n[maintenance]\nauto = false\n');
  for (const [path, content] of Object.entries(files)) writeFile(join(dir, path), content);
  sh(`git init -q --template=; mkdir .git/info; ${setup}\ngit add -A; git commit -qm Files`);
  const openCheckout = async (name) =>
    new Checkout(await Git.open(join(home, name), env), {
      index: join(home, `${name}.index`),
      scratchpads: [],
      excludedPaths: [],
    });
  return { dir, sh, openCheckout, checkout: await openCheckout('app') };
}

/** Returns the files' exact bytes as a tree, and the paths that must still go through a filter. */
async function recordBytes({ bytes }, tree) {
  expect(await bytes.isRecordNeeded()).toBe(true);
  return bytes.apply(tree, await bytes.record(tree));
}

async function expectRestoreAndUndo({ dir, sh, checkout }, edit) {
  const save = async () => ({ files: readTextFiles(dir), ...(await recordBytes(checkout, await checkout.snapshot())) });
  const before = await save();
  sh(edit);
  const after = await save();
  expect(after.files).not.toEqual(before.files);
  for (const target of [before, after]) {
    await checkout.write(async (tree) => {
      const { changes } = await planRestore(checkout.git, (await recordBytes(checkout, tree)).tree, target.tree);
      return { changes: changes.map((change) => ({ ...change, verbatim: !target.filtered.has(change.path) })) };
    });
    expect(readTextFiles(dir)).toEqual(target.files);
  }
}

describe.each(Object.entries(CONVERSIONS))('with %s', (_, setup) => {
  it('a byte record restores the same bytes, and the snapshot is normalized', async () => {
    const repository = await createRepository(setup, REWIND.files);
    await expectRestoreAndUndo(repository, REWIND.edit);
    const tree = await repository.checkout.snapshot();
    expect(repository.sh(`git show ${tree}:crlf.txt ${tree}:new.txt`)).toBe('one\ntwo\nmore\na\nb\n');
  });

  it('work from a worktree keeps the line endings of a file that is edited, moved or new', async () => {
    const { dir, sh, checkout, openCheckout } = await createRepository(setup, LANDING.files);
    sh(`git worktree add -q --detach ../worktree; cd ../worktree; ${LANDING.edit}`);
    const worktree = await openCheckout('worktree');
    const work = await worktree.snapshot();
    await checkout.write(async (tree) => {
      const { changes } = await planRestore(checkout.git, tree, work);
      return {
        changes: changes.map((change) => ({ ...change, lineEndingsModel: worktree.git.toDiskPath(change.path) })),
      };
    });
    expect(readTextFiles(dir)).toMatchObject(LANDING.expected);
  });
});

it.each([
  ['ident', '', '$Id$\n$Id: old $\n'],
  ['working-tree-encoding=UTF-16', '', Buffer.from('\ufeffone\n', 'utf16le').swap16()],
  ['filter=strip', `git config filter.strip.clean 'sed /output/d'`, 'code\noutput\n'],
])('a byte record restores the same bytes with %s', async (attribute, setup, content) => {
  const files = { '.gitattributes': `*.txt ${attribute}\n`, 'a.txt': content };
  await expectRestoreAndUndo(await createRepository(setup, files), 'mv a.txt b.txt');
});
