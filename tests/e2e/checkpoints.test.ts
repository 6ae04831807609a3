import { describe, expect, it } from 'vitest';
import { doing, project, runCommandsInProcess } from '../support/project.js';
import { COORDINATOR, PROMISE } from '../support/words.js';

runCommandsInProcess();

const COMMIT = 'git -c user.name=test -c user.email=test@example.com';
const editing = (commands, more = {}) =>
  project({
    git: true,
    files: { 'a.txt': 'old\n' },
    replies: { [COORDINATOR]: [doing(commands, PROMISE), PROMISE] },
    ...more,
  });

/** Every file's type, mode, name and content, hats's own aside. */
const listing = (app, folder = '.') =>
  app.sh(
    `cd ${folder}; find . \\( -name .git -o -name .agent \\) -prune -o -printf '%y %m %p %l\\n' -type f -exec cksum {} + | sort | cat -v`,
  );
/** All of git's that belongs to the user. */
const usersGit = (app) =>
  app.sh('cksum .git/index .git/HEAD; git for-each-ref refs/heads refs/stash; git ls-files --stage');

describe('rewind', () => {
  it('brings back modes, links, binary files and odd names, and can itself be undone', async () => {
    const app = editing(
      `rm -r link tool *.bin sub; echo x > link; echo y > sub; chmod +x a.txt; mkdir -p tool/deep; echo z > tool/deep/'-new *'`,
    );
    app.sh(`ln -s a.txt link; echo run > tool; chmod +x tool; mkdir sub; echo s > "sub/two
lines"; printf '\\0\\377\\r\\n' > "$(printf 'caf\\351 "回".bin')"`);
    const before = listing(app);
    await app.hats(['run']);
    const after = listing(app);
    expect(after).not.toBe(before);
    expect((await app.hats(['rewind', '0'])).stdout).toContain('hats rewind before-rewind');
    expect(listing(app)).toBe(before);
    await app.hats(['rewind', 'before-rewind']);
    expect(listing(app)).toBe(after);
  });

  it('keeps what the checkpoint ignored, though an agent has since committed it', async () => {
    const files = { '.gitignore': '.env\n', '.env': 'secret\n', 'sub/.gitignore': 'deps/\n', 'sub/deps/x': 'dep\n' };
    const app = editing(`rm .gitignore sub/.gitignore; touch new; git add -A; ${COMMIT} commit -qm all`, { files });
    const before = listing(app);
    await app.hats(['run']);
    await app.hats(['rewind', '0']);
    expect(listing(app)).toBe(before);
  });

  it('keeps a private file private', async () => {
    const app = editing('echo new > a.txt');
    app.sh('chmod 600 a.txt');
    await app.hats(['run']);
    await app.hats(['rewind', '0']);
    expect(app.sh('stat -c %a a.txt; cat a.txt')).toBe('600\nold');
  });

  it('leaves the user’s branch, index, stash and merge as they are', async () => {
    const app = editing('echo resolved > a.txt');
    app.sh(`echo stashed > a.txt; ${COMMIT} stash -q; git checkout -qb other; echo theirs > a.txt; ${COMMIT} commit -qam theirs
      git checkout -q main; echo ours > a.txt; ${COMMIT} commit -qam ours; ${COMMIT} merge other || true`);
    const [git, conflicted] = [usersGit(app), app.read('a.txt')];
    await app.hats(['run']);
    await app.hats(['rewind', '0']);
    expect([usersGit(app), app.read('a.txt'), app.has('.git/MERGE_HEAD')]).toEqual([git, conflicted, true]);
    expect(conflicted).toContain('<<<<<<<');
  });

  it('works from a subdirectory of a linked worktree', async () => {
    const app = editing('echo new > ../a.txt; echo NOTE > .agent/scratchpad.md');
    app.sh('git worktree add -q ../linked; mkdir ../linked/sub');
    const cwd = '../linked/sub';
    await app.hats(['run', '-c', '../hats.yml'], 0, { cwd });
    expect((await app.hats(['diff'], 0, { cwd })).stdout).toMatch(/^diff --git a\/a.txt.*-old\n\+new\n$/s);
    await app.hats(['rewind', '0'], 0, { cwd });
    expect([app.read('../linked/a.txt'), app.has(`${cwd}/.agent/scratchpad.md`)]).toEqual(['old\n', false]);
  });

  it('leaves a submodule and a nested repository alone, and names the one that it cannot save', async () => {
    const app = editing('echo new > a.txt; echo new > lib/x; git init -q nested; echo kept > nested/y');
    app.sh(
      `git init -q ../lib; cd ../lib; echo old > x; git add x; ${COMMIT} commit -qm x; cd ../app; git -c protocol.file.allow=always submodule -q add ../lib lib`,
    );
    expect((await app.hats(['run'])).stderr).toContain('nested/ is left out');
    await app.hats(['rewind', '0']);
    expect(['a.txt', 'lib/x', 'nested/y'].map(app.read)).toEqual(['old\n', 'new\n', 'kept\n']);
  });

  it('never deletes or overwrites what it could not save', async () => {
    const app = editing('truncate -s 51M big.dat; echo secret > notes.txt; echo notes.txt > .gitignore');
    app.write('notes.txt', 'draft\n');
    expect((await app.hats(['run'])).stderr).toContain('big.dat is left out');
    expect((await app.hats(['rewind', '0'])).stderr).toContain('notes.txt was left as it is');
    expect([app.has('big.dat'), app.read('notes.txt')]).toEqual([true, 'secret\n']);
  });

  it('moves no ref, and iterations keep rising', async () => {
    const app = editing('echo new > a.txt', { loop: { checkpoint_interval: 1 } });
    await app.hats(['run']);
    const refs = app.git('for-each-ref', 'refs/hats').split('\n');
    await app.hats(['rewind', '0']);
    await app.hats(['resume']);
    expect(app.calls()[1]).toMatchObject({ iteration: 2, topic: 'task.start' });
    expect(app.git('for-each-ref', 'refs/hats').split('\n')).toEqual(expect.arrayContaining(refs));
    expect(JSON.parse((await app.hats(['checkpoints', '--json'])).stdout).map(({ name }) => name)).toEqual([
      '0',
      '1',
      'before-rewind',
      '2',
    ]);
  });

  it('brings back only the scratchpad outside git, as the run said', async () => {
    const app = editing('echo new > a.txt; echo LATER > .agent/scratchpad.md', {
      git: false,
      files: { '.agent/scratchpad.md': 'MINE\n' },
    });
    expect((await app.hats(['run'])).stderr).toContain('only the scratchpad');
    await app.hats(['rewind', '0']);
    expect(['a.txt', '.agent/scratchpad.md'].map(app.read)).toEqual(['new\n', 'MINE\n']);
    await app.hats(['rewind', 'before-rewind']);
    expect(app.read('.agent/scratchpad.md')).toBe('LATER\n');
  });

  it('names the checkpoints that there are', async () => {
    const app = editing('true');
    await app.hats(['run']);
    expect((await app.hats(['rewind', '7'], 1)).stderr).toContain('It has: 0, 1.');
  });
});

describe('a checkpoint that fails', () => {
  it('is a warning, and the run goes on', async () => {
    const app = editing('true', { files: {} });
    app.write('.git/refs/hats', 'a file, where git needs a folder');
    expect((await app.hats(['run'])).stderr).toMatch(/checkpoint.*failed/);
  });
});

describe('clean', () => {
  it('removes the folders and refs of all but the latest run', async () => {
    const app = editing('true');
    for (const _ of [1, 2, 3]) await app.hats(['run']);
    const runs = async () => JSON.parse((await app.hats(['runs', '--json'])).stdout).map(({ id }) => id);
    const latest = (await runs()).at(-1);
    await app.hats(['clean', '--dry-run']);
    await app.hats(['clean', ''], 1);
    expect(await runs()).toHaveLength(3);
    await app.hats(['clean']);
    expect(await runs()).toEqual([latest]);
    expect(app.git('for-each-ref', '--format=%(refname)', 'refs/hats')).toBe(
      `refs/hats/${latest}/0\nrefs/hats/${latest}/1`,
    );
  });
});
