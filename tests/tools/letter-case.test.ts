import { afterAll, beforeEach, describe, expect, it, vi } from 'vitest';
import { doing, project } from '../support/project.js';
import { DONE, team } from '../support/team.js';
import { COORDINATOR, hat, PROMISE, tag } from '../support/words.js';
import { mountCaselessDisk } from './caseless-disk.js';

const { disk, problem, unmount } = mountCaselessDisk();
afterAll(unmount);
beforeEach(({ skip }) => {
  skip(problem !== undefined, `FUSE cannot be used here: ${problem}`);
  vi.stubEnv('TMPDIR', disk);
  return () => vi.unstubAllEnvs();
});

const FILES = { '.gitignore': '*.log\n', 'lid.js': 'lid\n', 'Jar.js': 'jar\n', 'src/a': 'a\n', 'Docs/deep/b': 'b\n' };
const BEFORE = ['Docs/deep/b', 'Jar.js', 'lid.js', 'src/a'];
const AFTER = ['Lid.js', 'Src/a', 'docs/Deep/b', 'jar.js'];
const RENAMES = ['lid.js Lid.js', 'Jar.js jar.js', 'src Src', 'Docs docs', 'docs/deep docs/Deep'];
// GNU mv and git refuse to move some things onto themselves, so each rename takes two moves.
const renameWith = (mv) =>
  RENAMES.map((pair) => pair.split(' '))
    .map(([from, to]) => `${mv} ${from} moving && ${mv} moving ${to}`)
    .join(' && ');

const names = (listing) =>
  listing
    .split('\n')
    .filter((path) => !/^\.|hats\.yml|fence\.txt|\.log$/.test(path))
    .sort();
const onDisk = (app) => names(app.sh(`find . -type f -printf '%P\\n'`));
const committed = (app, commit) => names(app.git('ls-tree', '-r', '--name-only', commit));

function running(commands, files = FILES) {
  const app = project({ git: true, files, replies: { [COORDINATOR]: [doing(commands, PROMISE)] } });
  app.sh('git config user.name test; git config user.email test@example.com');
  return app;
}

describe.each(['git mv', 'mv'])('on a disk that ignores case, renames with %s', (mv) => {
  const rename = renameWith(mv);

  it('are committed, and the user’s index follows', async () => {
    const app = running(rename);
    await app.hats(['run', '--commit']);
    expect([committed(app, 'HEAD'), names(app.git('ls-files'))]).toEqual([AFTER, AFTER]);
    expect(app.git('status', '--porcelain')).toBe('');
  });

  it('reach the branch of a --worktree run', async () => {
    const app = running(rename);
    await app.hats(['run', '--worktree']);
    expect([committed(app, `hats/${app.read('.agent/runs/.latest')}`), onDisk(app)]).toEqual([AFTER, BEFORE]);
  });

  it('land from a step’s worktree, and take a folder’s ignored files along', async () => {
    const app = team(1, [doing(rename, DONE)], { files: { ...FILES, 'src/own.log': 'mine\n' } });
    await app.hats(['run']);
    expect([onDisk(app), app.read('Src/own.log'), app.read('Lid.js')]).toEqual([AFTER, 'mine\n', 'lid\n']);
  });

  it('are rewound, and the rewind can be undone', async () => {
    const app = running(rename, { ...FILES, 'Docs/deep/own.log': 'mine\n' });
    app.sh('chmod 600 lid.js');
    await app.hats(['run']);
    await app.hats(['rewind', '0']);
    expect([onDisk(app), app.read('lid.js'), app.sh('stat -c %a lid.js')]).toEqual([BEFORE, 'lid\n', '600']);
    await app.hats(['rewind', 'before-rewind']);
    expect([onDisk(app), app.read('docs/Deep/own.log')]).toEqual([AFTER, 'mine\n']);
  });
});

describe('on a disk that ignores case', () => {
  it('a worktree that is used again does not undo a rename that has landed since', async () => {
    const app = project({
      git: true,
      files: FILES,
      loop: { starting_event: 'go' },
      hats: { fan: hat(['go', 'job.done'], ['job', 'end']), worker: hat('job', ['job.done'], { concurrency: 2 }) },
      replies: {
        fan: [tag('job', 'one'), doing(renameWith('mv'), tag('job', 'two')), tag('end', 'all')],
        worker: [doing('touch src/left.log', DONE), doing('echo more >> lid.js', DONE)],
      },
    });
    await app.hats(['run']);
    expect([onDisk(app), app.read('Lid.js')]).toEqual([AFTER, 'lid\nmore\n']);
  });

  it('two tracked names for one file or folder are not taken for a rename', async () => {
    const app = running('echo new > new.txt; echo edit >> src/c');
    app.sh(`lid=$(git rev-parse HEAD:lid.js)
      git update-index --add --cacheinfo 100644,$lid,LID.js --cacheinfo 100644,$lid,SRC/c
      cp lid.js src/c; git commit -qm 'From another disk'`);
    await app.hats(['run', '--commit']);
    expect(app.git('show', '--format=', '--name-status')).toBe('M\tSRC/c\nA\tnew.txt');
  });
});
