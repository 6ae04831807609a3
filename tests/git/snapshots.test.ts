import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Git } from '../../src/git/git.js';
import { Snapshots } from '../../src/git/snapshots.js';
import { makePrivateGit } from '../../src/git/worktrees/private-git.js';
import { project } from '../support/project.js';

describe('after git has pruned objects, a snapshot that was reset', () => {
  const repository = () => project({ git: true, files: { '.gitignore': '*.log\n' } });
  const snapshotsOf = (app, git, more = {}) => new Snapshots(git, { index: join(app.outside, 'index'), ...more });
  // Git hashes a file again anyway if it is as young as the index.
  const WRITE = 'mkdir -p deep/er; echo new > deep/er/a; echo log > b.log; touch -t 200101010000 deep/er/a b.log';

  it('writes again what only its own index named', async () => {
    const app = repository();
    const snapshots = snapshotsOf(app, await Git.open(app.dir, app.env));
    app.sh(WRITE);
    const tree = await snapshots.take();
    app.git('gc', '-q', '--prune=now');
    expect(() => app.git('cat-file', '-e', tree)).toThrow();
    snapshots.reset();
    expect(await snapshots.take()).toBe(tree);
    expect(app.git('show', `${tree}:deep/er/a`)).toBe('new');
  });

  it('writes again what only a worker’s index named, each time that it copies that index', async () => {
    const app = repository();
    const top = join(app.outside, 'worker');
    const git = await makePrivateGit(await Git.open(app.dir, app.env), top, `${top}.git`, app.git('rev-parse', 'HEAD'));
    app.sh(`cd ../worker; git reset -q --hard; ${WRITE}; ln -s elsewhere link; git add -Af; git write-tree`);
    const snapshots = snapshotsOf(app, git, { neverInclude: ['link'] });
    await snapshots.take();
    app.git('gc', '-q', '--prune=now');
    snapshots.reset();
    const tree = await snapshots.take();
    expect(app.git('show', `${tree}:deep/er/a`, `${tree}:b.log`)).toBe('new\nlog');
    app.write('../worker/.gitignore', '*.tmp\n');
    expect(app.git('ls-tree', '--name-only', await snapshots.take())).toBe('.gitignore\nb.log\ndeep\nhats.yml');
  });
});

it.each(['true', 'false'])('a snapshot has a file whose name changed case, with core.ignoreCase=%s', async (value) => {
  const app = project({ git: true, files: { 'lid.js': 'lid\n' } });
  app.sh(`git config core.ignoreCase ${value}; mv lid.js Lid.js`);
  const snapshots = new Snapshots(await Git.open(app.dir, app.env), { index: join(app.outside, 'index') });
  expect(app.git('ls-tree', '--name-only', await snapshots.take())).toBe('Lid.js\nhats.yml');
});
