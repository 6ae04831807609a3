import { spawnSync } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import { doing, HATS, holdUntil, project, runCommandsInProcess, until } from '../support/project.js';
import { DONE, LINES, team } from '../support/team.js';
import { COORDINATOR, hat, PROMISE, tag } from '../support/words.js';

runCommandsInProcess();

describe('a step in a worktree', () => {
  async function whileUserEdits(edit) {
    const app = team(1, [
      doing(`sed -i "s/^line 1$/agent/" fence.txt; ${holdUntil('go')}`, DONE),
      doing('touch second-try', DONE),
    ]);
    const run = app.launch(['run']);
    await until(() => app.calls().length === 2);
    app.sh(edit);
    app.release('go');
    expect((await run.done).code).toBe(0);
    return app;
  }

  it('is merged with what the user edits meanwhile', async () => {
    const app = await whileUserEdits('sed -i "s/^line 10$/user/" fence.txt');
    expect(app.read('fence.txt')).toBe(LINES.replace('line 1\n', 'agent\n').replace('line 10', 'user'));
  });

  it('never overwrites the user’s edit, and its own work is kept under a ref', async () => {
    const app = await whileUserEdits('sed -i "s/^line 1$/user/" fence.txt');
    expect([app.read('fence.txt'), app.has('second-try')]).toEqual([LINES.replace('line 1\n', 'user\n'), true]);
    expect(app.git('show', `refs/hats/${app.read('.agent/runs/.latest')}/work/step-2:fence.txt`)).toContain('agent');
  });

  it('never overwrites an edit made while its gate runs', async () => {
    const gates = { 'job.done': { run: `touch $OUTSIDE/gating; ${holdUntil('go')}` } };
    const app = team(1, [doing('echo agent > fence.txt', DONE), DONE], { gates });
    const run = app.launch(['run']);
    await until(() => app.has('../gating'));
    app.write('fence.txt', 'user\n');
    app.release('go');
    await run.done;
    expect([app.read('fence.txt'), app.path()]).toEqual(['user\n', ['fan', 'worker', 'worker', COORDINATOR]]);
  });

  it('lands the same if it commits, and brings no link and nothing of the setup with it', async () => {
    const work =
      'cat deps/x > from-link; cat built > from-setup; git add -A; git -c user.name=a -c user.email=a@example.com commit -qm work';
    const app = team(1, [doing(work, DONE)], {
      core: { worktree: { link: ['deps'], setup: 'echo made > built' } },
      gates: { 'job.done': { run: 'cat built deps/x' } },
      files: { '.gitignore': 'deps/\n', 'deps/x': 'linked\n' },
    });
    await app.hats(['run']);
    expect(app.git('status', '--porcelain')).toBe('?? from-link\n?? from-setup');
    expect(['from-link', 'from-setup', 'deps/x'].map(app.read)).toEqual(['linked\n', 'made\n', 'linked\n']);
    expect(app.git('log', '--format=%s')).toBe('Start');
  });

  it('does not delete the user’s file by telling git to forget it', async () => {
    const app = team(1, [doing('git rm -q --cached .env; echo .env > .gitignore', DONE)], { files: { '.env': 'key' } });
    await app.hats(['run']);
    expect(['.env', '.gitignore'].map(app.read)).toEqual(['key', '.env\n']);
  });

  it('fails and runs again where its worktree is deleted, and no file of the user’s goes with it', async () => {
    const wreck = doing('rm -rf "$PWD"; mkdir -p "$PWD"; touch "$PWD/late"', DONE);
    const app = team(1, [wreck, doing('touch second-try', DONE)]);
    await app.hats(['run']);
    expect(app.git('status', '--porcelain')).toBe('?? second-try');
  });

  it('may tick the last task and promise', async () => {
    const app = team(1, [doing('echo "- [x] JOB" > .agent/scratchpad.md', PROMISE)], {
      files: { '.agent/scratchpad.md': '- [ ] JOB\n' },
      hats: { fan: hat('go', ['job']), worker: hat('job', [PROMISE], { concurrency: 2 }) },
    });
    await app.hats(['run']);
    expect(app.path()).toEqual(['fan', 'worker']);
  });

  it('is told of where it adds a submodule, which cannot land', async () => {
    const commit = 'git -c user.name=a -c user.email=a@example.com commit -q --allow-empty -m lib';
    const app = team(1, [doing(`git init -q lib; (cd lib; ${commit}); git add lib`, DONE)]);
    expect((await app.hats(['run'])).stderr).toMatch(/lib, .*will not land/);
  });

  it('runs in the directory itself where git ignores that', async () => {
    const app = team(1, [doing('ls > listing', DONE)], { files: { '.gitignore': 'tmp/\n', 'tmp/sub/here.txt': '' } });
    const { stderr } = await app.hats(['run', '-c', '../../hats.yml'], 0, { cwd: 'tmp/sub' });
    expect([app.read('tmp/sub/listing'), stderr]).toEqual(['here.txt\nlisting\n', expect.stringContaining('ignores')]);
  });

  it('fails, with the output, where the setup does', async () => {
    const app = team(1, [DONE], { core: { worktree: { setup: 'echo no compiler; exit 3' } } });
    expect((await app.hats(['run'], 1)).stderr).toContain('no compiler');
    expect([app.path(), app.git('worktree', 'list').includes('\n')]).toEqual([['fan'], false]);
  });

  it('has its scratchpad merged by lines', async () => {
    const tick = 'job=$(grep -o "JOB-." $CALL/prompt | tail -n 1); sed -i "s/. . $job/[x] $job/" .agent/scratchpad.md';
    const both = 'touch $OUTSIDE/$job; until [ -e $OUTSIDE/JOB-0 -a -e $OUTSIDE/JOB-1 ]; do sleep 0.02; done';
    const app = team(2, [doing(`${tick}; echo "note of $job" >> .agent/scratchpad.md; ${both}`, DONE)], {
      files: { '.gitignore': '.agent/\n', '.agent/scratchpad.md': '- [ ] JOB-0\n- [ ] JOB-1\n' },
    });
    await app.hats(['run']);
    expect(app.read('.agent/scratchpad.md').split('\n').sort()).toEqual([
      '',
      '- [x] JOB-0',
      '- [x] JOB-1',
      'note of JOB-0',
      'note of JOB-1',
    ]);
  });

  it('lands edits that keep a file’s size, from its first moment and from later on', async () => {
    const edits = 'echo early > a.txt; until [ -e "$PWD.index" ]; do sleep 0.05; done; echo later > b.txt';
    const app = team(1, [doing(edits, DONE)], { files: { 'a.txt': '12345\n', 'b.txt': '12345\n' } });
    await app.hats(['run']);
    expect(['a.txt', 'b.txt'].map(app.read)).toEqual(['early\n', 'later\n']);
  });

  it('works in the same subdirectory as the run', async () => {
    const app = team(1, [doing('ls > listing', DONE)], { files: { 'sub/here.txt': '' } });
    await app.hats(['run', '-c', '../hats.yml'], 0, { cwd: 'sub' });
    expect(app.read('sub/listing')).toBe('here.txt\nlisting\n');
  });
});

// File permissions bind root only once it has given up its right to pass them.
const BOUND = process.getuid() === 0 ? 'setpriv --bounding-set=-dac_override,-dac_read_search' : '';
const canBind = spawnSync('/bin/sh', ['-c', `${BOUND} test ! -w /proc/version`]).status === 0;

describe.runIf(canBind)('under file permissions, work lands', () => {
  const run = (app) => app.sh(`${BOUND} node '${HATS}' run 2>&1`);

  it('beside an untracked file that cannot be read, which is named', () => {
    const app = team(1, [doing('touch built', DONE)]);
    app.write('secret', 'key', 0o000);
    expect([run(app), app.has('built')]).toEqual([expect.stringContaining('secret is left out'), true]);
  });

  it('and its worktree goes, read-only folders and all', () => {
    const cache = 'mkdir -p cache/a; touch built cache/a/b; chmod -R a-w cache';
    const app = team(1, [doing(cache, DONE)], { files: { '.gitignore': 'cache\n' } });
    run(app);
    expect([app.has('built'), app.has(app.runFile('worktrees'))]).toEqual([true, false]);
  });
});

describe('--plan', () => {
  const PLAN = '### Task 1: Dig\n- [ ] holes\n\n### Task 2: Build\n- [ ] posts\n- [ ] rails\n';
  const planned = (content, worker) =>
    project({
      files: { 'plan.md': content },
      loop: { starting_event: 'job' },
      hats: { worker: hat('job', ['job.done', 'job.blocked']) },
      replies: { worker },
    });

  it('ticks what succeeded, and a second run does only the rest', async () => {
    const app = planned(PLAN, [DONE, tag('job.blocked'), DONE]);
    await app.hats(['run', '--plan', 'plan.md']);
    expect(app.read('plan.md')).toBe(PLAN.replace('[ ]', '[x]'));
    await app.hats(['run', '--plan', 'plan.md']);
    expect(
      app
        .calls()
        .filter(({ hat }) => hat === 'worker')
        .map(({ prompt }) => /Dig|Build/.exec(prompt)[0]),
    ).toEqual(['Dig', 'Build', 'Build']);
  });

  it('ticks nothing before the run is complete, where the coordinator gets the tasks', async () => {
    const app = project({ files: { 'plan.md': PLAN }, replies: { [COORDINATOR]: ['Half done.', PROMISE] } });
    await app.hats(['run', '--plan', 'plan.md', '--max-iterations', '1'], 2);
    await app.hats(['resume'], 2);
    expect(app.read('plan.md')).toBe(PLAN);
    await app.hats(['resume', '--max-iterations', '2']);
    expect(app.read('plan.md')).toBe(PLAN.replaceAll('[ ]', '[x]'));
  });

  it('names a task that has no boxes, and passes it over', async () => {
    const app = planned(`${PLAN}\n### Task 3: Admire\nJust look.\n`, [DONE]);
    expect((await app.hats(['run', '--plan', 'plan.md'])).stderr).toMatch(/warning: .*Task 3/i);
    expect(app.path()).toEqual(['worker', 'worker', COORDINATOR]);
  });

  it('keeps the plan’s encoding and line ends', async () => {
    const saved = (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le');
    const app = planned(saved(PLAN), [DONE]);
    app.write('expected.md', saved(PLAN.replaceAll('[ ]', '[x]')));
    await app.hats(['run', '--plan', 'plan.md']);
    expect(app.sh('cmp plan.md expected.md && echo same')).toBe('same');
  });
});

describe('--worktree', () => {
  it('puts a run on a branch, beside a run in the directory, and is found by stop, status and resume', async () => {
    const work = doing(`echo built > gate.txt; echo NOTE > .agent/scratchpad.md; ${holdUntil('go')}`, 'Half done.');
    const app = project({ git: true, replies: { [COORDINATOR]: [work, PROMISE] } });
    const run = app.start(['run', '--worktree']);
    await until(() => app.calls().length === 1);
    const id = app.read('.agent/runs/.latest');
    await app.hats(['run']);
    await app.hats(['stop']);
    app.release('go');
    expect((await run.done).code).toBe(130);
    expect(JSON.parse((await app.hats(['status', id, '--json'])).stdout).branch).toBe(`hats/${id}`);

    expect((await app.hats(['resume', id])).stderr).toContain(`git merge hats/${id}`);
    expect(app.calls()[2].prompt).toContain('NOTE');
    expect((await app.hats(['diff'])).stdout).toContain('+built');
    expect([app.git('status', '--porcelain'), app.git('worktree', 'list').includes('\n')]).toEqual(['', false]);
    await app.hats(['clean', '--all']);
    expect(app.git('diff', '--name-only', 'main', `hats/${id}`)).toBe('gate.txt');
  });

  it.each([
    ['its .git file is removed', (app) => app.sh(`rm ${app.calls()[0].cwd}/.git`) || '.'],
    ['the project is moved', (app) => app.sh('cd ..; mv app moved; mkdir app') || '../moved'],
  ])('still has its work after a crash, though %s', async (_, upset) => {
    const replies = { [COORDINATOR]: [doing('echo built > gate.txt'), doing(holdUntil('never')), PROMISE] };
    const app = project({ git: true, replies });
    const run = app.start(['run', '--worktree']);
    await until(() => app.calls().length === 2);
    run.child.kill('SIGKILL');
    await run.done;
    const id = app.read('.agent/runs/.latest');
    const cwd = upset(app);
    await app.hats(['resume'], 0, { cwd });
    expect(app.git('-C', cwd, 'show', `hats/${id}:gate.txt`)).toBe('built');
  });

  it('stops where its worktree is deleted, and goes on from its last snapshot', async () => {
    const replies = { [COORDINATOR]: [doing('echo built > gate.txt'), doing('rm -rf "$PWD"'), PROMISE] };
    const app = project({ git: true, replies });
    expect((await app.hats(['run', '--worktree'], 1)).stderr).toContain('was deleted');
    await app.hats(['resume']);
    expect(app.git('diff', '--name-only', 'main', `hats/${app.read('.agent/runs/.latest')}`)).toBe('gate.txt');
  });

  it('keeps its worktree where that holds work that the branch cannot', async () => {
    const app = project({ git: true, replies: { [COORDINATOR]: [doing('git init -q lib; echo x > lib/x', PROMISE)] } });
    expect((await app.hats(['run', '--worktree'])).stderr).toContain(app.calls()[0].cwd);
    await app.hats(['resume']);
    expect(app.read(`${app.calls()[0].cwd}/lib/x`)).toBe('x\n');
    expect((await app.hats(['clean', '--all'])).stdout).toMatch(/^Kept .*git cannot hold lib/s);
    app.sh(`mv ${app.calls()[0].cwd}/lib ../rescued`);
    await app.hats(['clean', '--all']);
    expect(app.git('worktree', 'list')).not.toContain('\n');
  });

  it('leaves no branch or worktree where its setup fails', async () => {
    const app = project({ git: true, core: { worktree: { setup: 'echo no compiler; exit 3' } } });
    expect((await app.hats(['run', '--worktree'], 1)).stderr).toContain('no compiler');
    expect([app.git('branch'), app.git('worktree', 'list').includes('\n')]).toEqual(['* main', false]);
  });

  it('needs a repository with a commit', async () => {
    expect((await project().hats(['run', '--worktree'], 1)).stderr).toContain('needs a git repository');
  });
});
