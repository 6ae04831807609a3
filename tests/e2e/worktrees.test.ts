import { describe, expect, it } from 'vitest';
import { doing, holdUntil, project, until } from '../support/project.js';
import { COORDINATOR, hat, PROMISE, tag } from '../support/words.js';

const LINES = Array.from({ length: 12 }, (_, n) => `line ${n}\n`).join('');
const DONE = tag('job.done', '#N');
const team = (jobs, worker, { files = {}, ...more } = {}) =>
  project({
    git: true,
    files: { 'fence.txt': LINES, ...files },
    loop: { starting_event: 'go' },
    hats: { fan: hat('go', ['job']), worker: hat('job', ['job.done'], { concurrency: 2 }) },
    replies: { fan: [Array.from({ length: jobs }, (_, n) => tag('job', `JOB-${n}`)).join('')], worker },
    ...more,
  });

describe('a step in a worktree', () => {
  async function whileUserEdits(edit) {
    const app = team(1, [
      doing(`sed -i "s/^line 1$/agent/" fence.txt; ${holdUntil('go')}`, DONE),
      doing('touch second-try', DONE),
    ]);
    const run = app.start(['run']);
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
    const run = app.start(['run']);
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
      files: { '.gitignore': 'deps/\n', 'deps/x': 'linked\n' },
    });
    await app.hats(['run']);
    expect(app.git('status', '--porcelain')).toBe('?? from-link\n?? from-setup');
    expect(['from-link', 'from-setup', 'deps/x'].map(app.read)).toEqual(['linked\n', 'made\n', 'linked\n']);
    expect(app.git('log', '--format=%s')).toBe('Start');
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

  it('works in the same subdirectory as the run', async () => {
    const app = team(1, [doing('ls > listing', DONE)], { files: { 'sub/here.txt': '' } });
    await app.hats(['run', '-c', '../hats.yml'], 0, { cwd: 'sub' });
    expect(app.read('sub/listing')).toBe('here.txt\nlisting\n');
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

  it('leaves no branch or worktree where its setup fails', async () => {
    const app = project({ git: true, core: { worktree: { setup: 'echo no compiler; exit 3' } } });
    expect((await app.hats(['run', '--worktree'], 1)).stderr).toContain('no compiler');
    expect([app.git('branch'), app.git('worktree', 'list').includes('\n')]).toEqual(['* main', false]);
  });

  it('needs a repository with a commit', async () => {
    expect((await project().hats(['run', '--worktree'], 1)).stderr).toContain('needs a git repository');
  });
});
