import { describe, expect, it } from 'vitest';
import { checked } from '../support/checked.js';
import { doing, runCommandsInProcess } from '../support/project.js';
import { DONE, team } from '../support/team.js';

runCommandsInProcess();

const noticesOf = (app) => app.records().flatMap(({ type, text }) => (type === 'notice' ? [text] : []));

describe('Python in a worktree', () => {
  const SITE = '../env/lib/python3.12/site-packages';
  const finder = (dir) => `MAPPING: dict[str, str] = {'jar': '${dir}/src/jar'}\n`;
  // Python reads PYTHONPATH before an environment's own table, which leads to the user's checkout.
  const imported = `cat "\${PYTHONPATH:-$OUTSIDE/app/src}/jar/lid"`;

  it.each([
    ['a .pth file', 'jar.pth', (dir) => `import site\n/usr/lib\n${dir}/src\n`],
    ['the table of setuptools', '__editable___jar_1_finder.py', finder],
    ['PYTHONPATH'],
    ['a .venv that is not active', 'jar.pth', (dir) => `${dir}/src\n`, '.venv/lib/python3.12/site-packages'],
  ])('imports the worktree’s code, where %s leads to the checkout', async (_, file, text, site = SITE) => {
    const app = checked({
      files: { 'src/jar/lid': 'whole\n' },
      loop: { verify: `${imported} | grep whole` },
      builder: [`echo broken > src/jar/lid; ${imported} > "$OUTSIDE/seen"`],
    });
    if (file) app.write(`${site}/${file}`, text(app.dir));
    if (site === SITE)
      Object.assign(app.env, file ? { VIRTUAL_ENV: `${app.outside}/env` } : { PYTHONPATH: `${app.dir}/src` });
    await app.launch(['run', '--worktree']).done;
    expect(app.records().find(({ type }) => type === 'gate.finished').passed).toBe(false);
    expect(app.read('../seen')).toBe('broken\n');
  });
});

describe('a check that fails in a worktree', () => {
  const files = { '.gitignore': 'dist\ncoverage\nnode_modules\n', 'lib/x': '' };
  function built(app) {
    for (const path of ['lib/dist/index.js', 'coverage/index.html']) app.write(path, '');
    app.sh('mkdir node_modules && ln -s ../lib node_modules/lib');
    return app;
  }
  const lacksDist = [expect.stringMatching(/git ignores it: lib\/dist\. .*copy to \[node_modules, dist\]/)];

  it('is noticed at the baseline, where it names an ignored file of the checkout', async () => {
    const app = built(checked({ files, loop: { verify: 'echo coverage; cat "$PWD/node_modules/lib/dist/index.js"' } }));
    await app.launch(['run', '--worktree']).done;
    expect(noticesOf(app)).toEqual(lacksDist);
  });

  it.each([
    ['cat lib/dist/index.js', lacksDist],
    ['echo at node_modules/runner/dist/index.js, no coverage; false', []],
  ])('at a worker’s gate, with `%s`', async (run, notices) => {
    const app = built(team(1, [doing('touch a', DONE)], { files, gates: { 'job.done': { run, max_attempts: 1 } } }));
    await app.launch(['run', '--max-iterations', '2']).done;
    expect(app.records().find(({ type }) => type === 'gate.finished').passed).toBe(false);
    expect(noticesOf(app)).toEqual(notices);
  });
});

describe('work that git ignores', () => {
  const files = { '.gitignore': 'lib\ncoverage\n' };
  const output = 'mkdir coverage; touch coverage/a; echo "// More coverage." > b.js';
  const work = `${output}; mkdir -p src/lib; echo 1 > src/lib/a.js; echo "require('./lib/a');" > src/main.js`;
  const named = [expect.stringContaining('The work names src/lib, which git ignores')];
  const kept = (app) => app.sh('find "$HOME/.local/state/hats/worktrees" -name a.js -o -name b.js | wc -l');

  it.each([
    [work, named, '2'],
    [output, [], '0'],
  ])('is noticed and kept in a --worktree run, and build output is not (%#)', async (builder, notices, left) => {
    const app = checked({ files, loop: { verify: 'true' }, builder: [builder] });
    await app.hats(['run', '--worktree']);
    expect([noticesOf(app), kept(app).trim()]).toEqual([notices, left]);
  });

  it('is noticed at a worker’s gate', async () => {
    const app = team(1, [doing(work, DONE)], { files, gates: { 'job.done': { run: 'node src/main.js' } } });
    await app.hats(['run']);
    expect(noticesOf(app)).toEqual(named);
  });
});
