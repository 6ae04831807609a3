// The watchers that ask git, on real repositories but without a run.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { findMarkers, recordConflicts } from '../../src/checks/watch/conflicts.js';
import { readUncommittedWork, rescueAfterCrash } from '../../src/checks/watch/uncommitted-work.js';
import { describeBlocker } from '../../src/engine/checks/gate-blockers.js';
import { Checkout } from '../../src/git/checkout.js';
import { Git } from '../../src/git/git.js';
import { scratchFolder, writeFile } from '../support/scratch.js';

/** Runs `setup` after a first commit, and returns what a run that began then would know. */
async function beginAfter(setup) {
  const home = scratchFolder();
  const cwd = join(home, 'app');
  const env = { PATH: '/usr/bin:/bin', HOME: home, GIT_EDITOR: 'true' };
  const sh = (script) => execFileSync('/bin/sh', ['-c', script], { cwd, env, encoding: 'utf8', stdio: 'pipe' }).trim();
  writeFile(join(home, '.gitconfig'), '[user]\nname = test\nemail = test@example.com\n');
  writeFile(join(cwd, 'a'), 'one\ntwo\nthree\nfour\n');
  sh(`git init -qb main; git add a; git commit -qm Start; ${setup}`);
  const checkout = new Checkout(await Git.open(cwd, env), {
    index: join(home, 'index'),
    scratchpads: [],
    excludedPaths: [],
  });
  const head = { commit: sh('git rev-parse HEAD'), stash: [] };
  const baseTree = await checkout.snapshot();
  return { sh, checkout, state: { run: 'r', head, baseTree, checkOutput: new Set(), conflictedFiles: new Set() } };
}

describe('the user’s uncommitted work', () => {
  async function rescueAfter(users, agents) {
    const { sh, checkout, state } = await beginAfter(users);
    await readUncommittedWork(checkout, state, true);
    sh(agents);
    return { sh, notices: await rescueAfterCrash(checkout, state, await checkout.snapshot()) };
  }

  it.each([
    ['echo mine >> a', 'git checkout .', ['uncommitted work in a ']],
    ['echo mine > a', 'git restore a; echo agent >> a', ['uncommitted work in a ']],
    ['echo mine > b; echo kept > c', 'rm b', ['uncommitted work in b ']],
    ['git mv a b; echo mine >> b', 'git reset --hard', ['uncommitted work in b ']],
    ['echo mine > b; git add b; rm b', 'git reset --hard', ['staged work in b ']],
    ['echo 1 > a; git add a; echo 2 > a', 'git reset --hard', ['uncommitted work in a ', 'staged work in a ']],
    ['echo mine > a', 'git commit -am x; git reset --hard HEAD^', ['uncommitted work in a ']],
    ['echo mine > a', 'echo agent >> a', []],
    ['echo 1 > a; git add a; echo 2 > a', 'git add -A', []],
    ['echo mine > a', 'git commit -am x; git reset --hard', []],
    ['echo mine > b', 'git checkout -b side; git add b; git commit -m x; git checkout main', []],
    ['seq 9 > b', 'mv b c; echo agent >> c', []],
    ['echo mine > b', 'echo b > .gitignore', []],
  ])('after `%s`, then `%s`', async (users, agents, expected) => {
    const { notices } = await rescueAfter(users, agents);
    expect(notices).toEqual(expected.map((text) => expect.stringContaining(text)));
  });

  it('is restored from a subfolder whatever its names, with the index and the other files unchanged', async () => {
    const names = `"it's  \\"café\\"" '*' "$(printf 'new\\nline\\377')" $(seq -f sub/%g 300)`;
    const users = `mkdir sub; for name in ${names}; do echo mine > "$name"; done`;
    const { sh, notices } = await rescueAfter(users, 'git clean -fd; echo agent > a; git add a; echo later > a');
    const index = sh('cksum .git/index');
    sh(`mkdir other; cd other; ${/git restore .*/.exec(notices[0])[0]}`);
    expect(sh(`cat ${names} a | uniq -c`).split(/\s+/)).toEqual(['303', 'mine', '1', 'later']);
    expect(sh('cksum .git/index')).toBe(index);
  });
});

describe('a conflict', () => {
  const DIVERGED = `git checkout -qb other; echo tins > a; git commit -qam Tins; echo b > b; git add b; git commit -qm B
    git checkout -q main; echo lids > a; git commit -qam Lids`;

  async function gateAfter(agents, setup = '') {
    const { sh, checkout, state } = await beginAfter(`${DIVERGED}; ${setup}`);
    const record = ({ paths }) => paths.map((path) => state.conflictedFiles.add(path));
    const run = { state, checkout, record };
    sh(`${agents}; true`);
    await recordConflicts(run, checkout, await checkout.snapshot());
    return describeBlocker({ conflictMarkers: await findMarkers(run) });
  }

  it.each([
    ['git merge other'],
    ['git merge other; git add -A'],
    ['git merge other; git commit -am Merge; git reset --hard; git checkout -b next'],
    ['git cherry-pick other^; git commit -am Pick'],
    ['git checkout other; git rebase main; git add -A; git rebase --continue'],
    ['echo jars > a; git stash; echo pots > a; git commit -am Pots; git stash pop; git commit -am Pop'],
    ['git merge other', 'echo "a conflict-marker-size=20 -diff" > .git/info/attributes'],
  ])('fails a gate after `%s`', async (agents, setup = '') => {
    expect(await gateAfter(agents, setup)).toContain('at a:1.');
  });

  it.each([
    ['git merge other; echo both > a'],
    ['printf "<<<<<<< HEAD\\n=======\\n>>>>>>> 1234567 (Tins)\\n" > fixture; git add fixture'],
    ['echo more >> a; git add a', 'git merge other || true'],
  ])('does not fail it after `%s`', async (agents, setup = '') => {
    expect(await gateAfter(agents, setup)).toBeUndefined();
  });
});
