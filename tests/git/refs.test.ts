import { execFileSync, spawn } from 'node:child_process';
import { rmSync } from 'node:fs';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, onTestFinished } from 'vitest';
import { advanceHead } from '../../src/git/advance-head.js';
import { Git } from '../../src/git/git.js';
import { moveBranch, ObjectPins } from '../../src/git/refs.js';
import { scratchFolder, writeFile } from '../support/scratch.js';

async function repository() {
  const dir = scratchFolder();
  const env = { PATH: process.env.PATH, HOME: dir };
  const sh = (script) => execFileSync('sh', ['-ec', script], { cwd: dir, env, encoding: 'utf8' }).trim();
  sh('git init -qb main; git config user.name t; git config user.email t@example.com; git commit -qm 1 --allow-empty');
  const git = await Git.open(dir, env);
  const first = await git.resolve('HEAD');
  const newCommit = () => git.createCommit('HEAD^{tree}', first, 'by hats');
  return { dir, sh, git, first, newCommit };
}

describe('a branch', () => {
  it('moves, or is deleted, only from the expected commit', async () => {
    const { sh, git, first, newCommit } = await repository();
    const users = sh('git commit -qm 2 --allow-empty; git branch side; git rev-parse HEAD');
    const move = { ref: 'refs/heads/side', reason: 'test' };
    for (const to of [await newCommit(), undefined])
      expect(await moveBranch(git, { ...move, from: first, to })).toBe(false);
    expect(await moveBranch(git, { ...move, from: undefined, to: first })).toBe(false);
    expect(await moveBranch(git, { ...move, from: users, to: first })).toBe(true);
    expect(sh('git rev-parse side')).toBe(first);
  });

  it('that is checked out does not advance past a commit of the user’s', async () => {
    const { sh, git, first, newCommit } = await repository();
    const users = sh('git commit -qm 2 --allow-empty; git rev-parse HEAD');
    const advance = { branch: 'main', parent: first, commit: await newCommit(), reason: 'test' };
    expect([await advanceHead(git, advance), sh('git rev-parse HEAD')]).toEqual([{ outcome: 'moved' }, users]);
  });
});

describe('pinning an object', () => {
  it('writes it again if a gc takes it before it has its ref', async () => {
    const { sh, git, newCommit } = await repository();
    let calls = 0;
    const pinned = await new ObjectPins(git, 'run').pin(async () => {
      const commit = await newCommit();
      if (++calls === 1) sh('git gc -q --prune=now');
      return commit;
    });
    expect([calls, sh(`git gc -q --prune=now; git cat-file -t ${pinned}`)]).toEqual([2, 'commit']);
  });

  it('leaves no broken ref if a gc takes a part of it', async () => {
    const { sh, git } = await repository();
    let calls = 0;
    await new ObjectPins(git, 'run').pin(async () => {
      const blob = sh(`echo ${++calls} | git hash-object -w --stdin`);
      if (calls === 1) sh('git gc -q --prune=now');
      return sh(`printf '100644 blob ${blob}\\tfile\\n' | git mktree --missing`);
    });
    expect([calls, sh('git fsck --no-dangling 2>&1; git for-each-ref refs/hats-pins | wc -l')]).toEqual([2, '1']);
  });

  it.each([
    ['a gc that the user started', 'gc --prune=now', hostname(), ['gc ended', 'written']],
    ['no automatic gc', 'gc --auto', hostname(), ['written']],
    ['no process that has the id of a killed gc', 'editor', hostname(), ['written']],
    ['no gc of another machine', 'gc', 'elsewhere', ['written']],
  ])('waits for %s', async (_, name, host, expected) => {
    const { dir, git, newCommit } = await repository();
    const standIn = spawn('sh', ['-c', 'read line', name]);
    onTestFinished(() => standIn.kill());
    writeFile(`${dir}/.git/gc.pid`, `${standIn.pid} ${host}`);
    const order = [];
    const pinning = new ObjectPins(git, 'run').pin(() => order.push('written') && newCommit());
    if (expected.length > 1) await sleep(200).then(() => order.push('gc ended') && rmSync(`${dir}/.git/gc.pid`));
    await pinning;
    expect(order).toEqual(expected);
  });
});
