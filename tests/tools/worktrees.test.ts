import { dirname } from 'node:path';
import { describe, expect, it } from 'vitest';
import { doing, project, ROOT } from '../support/project.js';
import { DONE, team } from '../support/team.js';
import { COORDINATOR, PROMISE } from '../support/words.js';

describe.each([
  ['npm', '*', {}],
  ['pnpm', 'workspace:*', { 'pnpm-workspace.yaml': 'packages: ["packages/*"]\n' }],
])('in a real %s workspace', (manager, range, own) => {
  it('a gate tests the worktree’s code', async () => {
    const scripts = { test: 'node packages/app/index.js' };
    const files = {
      ...own,
      '.gitignore': 'node_modules\n',
      'package.json': JSON.stringify({ name: 'root', private: true, workspaces: ['packages/*'], scripts }),
      'packages/sum/package.json': JSON.stringify({ name: 'sum', version: '1.0.0' }),
      'packages/sum/index.js': 'module.exports = 1;\n',
      'packages/app/package.json': JSON.stringify({ name: 'app', version: '1.0.0', dependencies: { sum: range } }),
      'packages/app/index.js': 'require("sum");\n',
    };
    const writes = (code) => doing(`echo '${code}' > packages/sum/index.js`, DONE);
    const gates = { 'job.done': { run: `${manager} test` } };
    const app = team(1, [writes('not ( javascript'), writes('module.exports = 2;')], { files, gates });
    Object.assign(app.env, { npm_config_offline: 'true', npm_config_update_notifier: 'false' });
    app.env.PATH += `:${dirname(process.execPath)}:${ROOT}/node_modules/.bin`;
    app.sh(`${manager} install --offline`);

    expect((await app.hats(['run'])).stderr).toContain('SyntaxError');
    expect(app.read('packages/sum/index.js')).toBe('module.exports = 2;\n');
  });
});

describe.each([
  ['git-crypt', 'git-crypt init', 'filter=git-crypt diff=git-crypt', 'GITCRYPT'],
  ['LFS', 'git lfs install --local', 'filter=lfs diff=lfs merge=lfs -text', 'oid sha256'],
])('in a repository with %s', (_, install, attributes, stored) => {
  const edit = 'grep -q first data.bin && echo second >> data.bin';
  function filtered(app) {
    app.sh(install);
    app.write('.gitattributes', `data.bin ${attributes}\n`);
    app.write('data.bin', 'first\n');
    app.git('add', '-A');
    app.git('commit', '-qm', 'Add data');
    expect(app.git('cat-file', 'blob', 'HEAD:data.bin')).toContain(stored);
    return app;
  }

  it('a worker reads a file, and its edit lands', async () => {
    const app = filtered(team(1, [doing(edit, DONE)]));
    await app.hats(['run']);
    expect(app.read('data.bin')).toBe('first\nsecond\n');
  });

  it('a rewind restores a file, though git never stores its plain bytes', async () => {
    const app = filtered(project({ git: true, replies: { [COORDINATOR]: [doing(edit, PROMISE)] } }));
    await app.hats(['run']);
    await app.hats(['rewind', '0']);
    expect(app.read('data.bin')).toBe('first\n');
    expect(app.git('cat-file', '--batch-all-objects', '--batch')).not.toMatch(/^first$/m);
  });

  it('a --worktree run’s branch has the file as it is meant to be stored', async () => {
    const app = filtered(project({ git: true, replies: { [COORDINATOR]: [doing(edit, PROMISE)] } }));
    await app.hats(['run', '--worktree']);
    app.git('merge', '-q', `hats/${app.read('.agent/runs/.latest')}`);
    expect(app.read('data.bin')).toBe('first\nsecond\n');
    expect(app.git('cat-file', 'blob', 'HEAD:data.bin')).toContain(stored);
  });
});
