import { describe, expect, it } from 'vitest';
import { checked } from '../support/checked.js';
import { hook, named } from '../support/identity.js';
import { doing, holdUntil, project, runCommandsInProcess, until } from '../support/project.js';
import { team } from '../support/team.js';
import { COORDINATOR, hat, PROMISE, tag } from '../support/words.js';

runCommandsInProcess();

const RUN = ['run', '--commit'];
const built = (commands, payload = 'Paint the fence') => doing(commands, tag('build.done', payload));
const painting = (builder, { replies = {}, ...more } = {}) =>
  named(
    checked({
      loop: { verify: '! grep -qs bad paint.txt' },
      gate: { max_attempts: 2 },
      replies: { builder, ...replies },
      ...more,
    }),
  );
const filesOf = (app, commit = 'HEAD') => app.git('show', '--name-only', '--format=', commit).split('\n');

describe('--commit', () => {
  it('commits verified work as the user, with its trailers, and never what failed', async () => {
    const app = painting([
      built('echo bad > paint.txt', 'Spill it'),
      built('echo good > paint.txt; echo x >> .agent/scratchpad.md'),
    ]);
    const { stderr } = await app.hats(RUN);
    expect(app.subjects()).toEqual(['Paint the fence', 'Start']);
    expect(app.git('log', '-1', '--format=%an%n%(trailers:key=Hats-Verified)')).toBe(
      'Tester\nHats-Verified: ! grep -qs bad paint.txt',
    );
    expect([filesOf(app), app.git('status', '--porcelain')]).toEqual([['paint.txt'], '']);
    expect(stderr).not.toContain('left-over');
  });

  it('leaves the user’s own work as it was, and names what the run changed of it', async () => {
    const app = painting([built('echo good > paint.txt; echo run >> edited.txt; : > .gitignore')], {
      files: { 'edited.txt': '1\n', 'staged.txt': '1\n', '.gitignore': '.env\n', '.env': 'A=1\n' },
    });
    app.sh('echo 2 > edited.txt; echo 2 > staged.txt; git add staged.txt; echo 1 > staged.txt; echo 2 > new.txt');
    await app.hats(RUN);
    expect(filesOf(app)).toEqual(['.gitignore', 'paint.txt']);
    expect(app.git('status', '--porcelain').split('\n')).toEqual([
      ' M edited.txt',
      'MM staged.txt',
      '?? .env',
      '?? new.txt',
    ]);
    expect(app.notices()).toEqual([expect.stringContaining('edited.txt'), expect.stringContaining('.env')]);
  });

  it('commits a failing test only with the work that passes it', async () => {
    const app = named(
      project({
        git: true,
        loop: { starting_event: 'go' },
        gates: { red: { run: 'test -e code', expect: 'fail' }, green: { run: 'test -e code' } },
        hats: { tester: hat('go', ['red']), coder: hat('red', ['green']) },
        replies: {
          tester: [doing('touch spec', tag('red', 'Red'))],
          coder: [doing('touch code', tag('green', 'Green'))],
          [COORDINATOR]: [doing('touch rest', PROMISE)],
        },
      }),
    );
    await app.hats(RUN);
    expect(app.subjects()).toEqual(['Mend the fence.', 'Green', 'Start']);
    expect([filesOf(app, 'HEAD~'), filesOf(app)]).toEqual([['code', 'spec'], ['rest']]);
  });

  it('keeps what an unfinished run leaves over off its branch, past hats clean', async () => {
    const app = painting([built('echo bad > paint.txt')]);
    await app.hats([...RUN, '--worktree'], 1);
    const { run, branch } = app.records()[0];
    expect((await app.hats(['report'])).stdout).toContain(`refs/hats/left-over/${run}`);
    await app.hats(['clean', run]);
    expect([app.subjects(branch), app.git('show', `refs/hats/left-over/${run}:paint.txt`)]).toEqual([['Start'], 'bad']);
  });

  it('resumes with what it left over, and with a person’s commit, after its worktree was removed', async () => {
    const app = painting([built('echo bad > paint.txt; echo half > brush.txt'), built('echo good > paint.txt')]);
    await app.hats([...RUN, '--worktree', '--max-iterations', '1'], 2);
    const { branch } = app.records()[0];
    const worktree = /^worktree (.*)\n.*\nbranch refs\/heads\/hats/m.exec(
      app.git('worktree', 'list', '--porcelain'),
    )[1];
    app.sh(
      `cd ${worktree}; touch mine.txt; git add mine.txt; git commit -qm Mine; cd -; git worktree remove -f ${worktree}`,
    );
    await app.hats(['resume', '--max-iterations', '5']);
    expect(app.subjects(branch)).toEqual(['Paint the fence', 'Mine', 'Start']);
    expect(filesOf(app, branch)).toEqual(['brush.txt', 'paint.txt']);
  });

  it('gives each worker a commit of its own files, under its own message', async () => {
    const app = named(
      team(2, [
        doing('touch a', tag('job.done', 'Add a')),
        doing('touch b; git add b; git commit -qm "Shelve b"', tag('job.done', 'Done')),
      ]),
    );
    await app.hats(RUN);
    expect(app.git('log', '-2', '--name-only', '--format=%s').split('\n').filter(Boolean).join(' ')).toMatch(
      /^(Add a a Shelve b b|Shelve b b Add a a)$/,
    );
  });

  it('ticks a tracked plan on the branch, in the commit of its task', async () => {
    const plan = '### Task 1: Dig\n- [ ] dig\n### Task 2: Fill\nNeeds: 1\n- [ ] fill\n';
    const app = named(
      project({
        git: true,
        files: { 'plan.md': plan },
        loop: { starting_event: 'job' },
        hats: { worker: hat('job', ['job.done'], { concurrency: 2 }) },
        replies: { worker: [doing('touch "file-$HATS_ITERATION"', tag('job.done', '#N'))] },
      }),
    );
    await app.hats([...RUN, '--worktree', '--plan', 'plan.md']);
    const { branch } = app.records()[0];
    expect(app.subjects(branch)).toEqual(['Task 2: Fill', 'Task 1: Dig', 'Start']);
    expect(app.git('show', `${branch}~:plan.md`)).toBe(plan.replace('[ ]', '[x]').trim());
    expect(app.read('plan.md')).toBe(plan);
  });

  it('commits on no branch that the agent switched to', async () => {
    const app = painting([built('git switch -qc other; touch paint.txt'), built('git switch -q main')]);
    await app.hats(RUN);
    expect([app.subjects('other').length, app.subjects('main').length]).toEqual([1, 2]);
  });

  it('finds its commit again when it is killed before it has noted it', async () => {
    const app = painting([built('echo good > paint.txt')]);
    hook(app, 'post-commit', `touch "$OUTSIDE/made"; ${holdUntil('never')}`);
    const { child, done } = app.start(RUN);
    await until(() => app.has('../made'));
    child.kill('SIGKILL');
    await done;
    await app.hats(['resume']);
    expect([app.subjects(), app.git('status', '--porcelain')]).toEqual([['Paint the fence', 'Start'], '']);
    expect(JSON.parse((await app.hats(['status', '--json'])).stdout).commits).toHaveLength(1);
  });

  it.each([
    ['no identity', (app) => app.write('../.gitconfig', ''), 'user.email'],
    ['a merge under way', (app) => app.sh('git rev-parse HEAD > .git/MERGE_HEAD'), 'A merge is under way'],
    [
      'a key that will not sign',
      (app) => app.sh('git config commit.gpgSign true; git config gpg.program false'),
      'sign commits',
    ],
  ])('does not start with %s', async (_, spoil, message) => {
    const app = painting([built('')]);
    spoil(app);
    expect([(await app.hats(RUN, 1)).stderr, app.calls()]).toEqual([expect.stringContaining(message), []]);
  });

  it('works on a detached HEAD, and says what that means', async () => {
    const app = painting([built('touch paint.txt')]);
    app.git('switch', '-q', '--detach');
    expect((await app.hats(RUN)).stderr).toContain('HEAD is detached');
    expect([app.subjects().length, app.subjects('main').length]).toEqual([2, 1]);
  });
});

describe('a git hook', () => {
  it('that refuses sends the work back, and the run can be recorded as a scenario', async () => {
    const app = painting([built('echo TODO > paint.txt'), built('echo fine > paint.txt')]);
    hook(app, 'pre-commit', '! git diff --cached | grep TODO');
    await app.hats(RUN);
    expect(app.promptsOf('builder')[1]).toMatch(/commit was refused.*\+TODO/s);
    expect(app.subjects()).toEqual(['Paint the fence', 'Start']);
    app.write('hats.test.yml', (await app.hats(['test', '--record'])).stdout);
    await app.hats(['test']);
  });

  it('that refuses the last commit refuses the promise', async () => {
    const app = named(
      project({ git: true, replies: { [COORDINATOR]: [doing('touch bad', PROMISE), doing('mv bad good', PROMISE)] } }),
    );
    hook(app, 'pre-commit', '! git ls-files | grep bad');
    await app.hats(RUN);
    expect([app.calls().length, filesOf(app)]).toEqual([2, ['good']]);
  });

  it('that refuses the task as a subject is given the agent’s words, which the agent can change', async () => {
    const replies = { [COORDINATOR]: [doing('touch a', `Painted\n${PROMISE}`), `feat: paint\n${PROMISE}`] };
    const app = named(project({ git: true, loop: { max_iterations: 2 }, replies }));
    hook(app, 'commit-msg', 'head -1 "$1" | grep -q "^feat: "');
    await app.hats(RUN);
    expect(app.subjects()).toEqual(['feat: paint', 'Start']);
  });

  it('that refuses the files is not asked again with other words', async () => {
    const replies = { [COORDINATOR]: [doing('touch a', `Painted\n${PROMISE}`)] };
    const app = named(project({ git: true, loop: { max_iterations: 1 }, replies }));
    hook(app, 'pre-commit', 'echo ran >> "$OUTSIDE/ran"; false');
    await app.hats(RUN, 2);
    expect(app.read('../ran')).toBe('ran\n');
  });

  it('that rewrites files has its way, with a notice', async () => {
    const app = painting([built('echo good > paint.txt')]);
    hook(app, 'pre-commit', 'echo GOOD > paint.txt; git add paint.txt');
    await app.hats(RUN);
    expect([app.git('show', 'HEAD:paint.txt'), app.git('status', '--porcelain')]).toEqual(['GOOD', '']);
    expect(app.notices()).toEqual([expect.stringContaining('hook rewrote paint.txt')]);
  });

  it('that adds every file commits none of the user’s own work', async () => {
    const app = painting([built('echo good > paint.txt')], { files: { 'gate.txt': 'one\n' } });
    app.sh('echo two >> gate.txt; git add gate.txt; echo three >> gate.txt; touch mine.txt');
    hook(app, 'pre-commit', 'git add -A');
    await app.hats(RUN);
    expect([app.subjects(), filesOf(app)]).toEqual([['Paint the fence', 'Start'], ['paint.txt']]);
    expect(app.git('status', '--porcelain')).toBe('MM gate.txt\n?? mine.txt');
    expect(app.git('log', '-1', '--format=%B')).toContain('Hats-Verified');
  });

  it('that adds every file leaves the user’s work out after kill -9 too', async () => {
    const app = painting([built('touch paint.txt')]);
    app.write('mine.txt', 'mine');
    hook(app, 'pre-commit', 'git add -A');
    hook(app, 'post-commit', 'rm "$0"; touch "$OUTSIDE/made"; sleep 30');
    const { child, done } = app.start(RUN);
    await until(() => app.has('../made'));
    child.kill('SIGKILL');
    await done;
    await app.hats(['resume']);
    expect([app.subjects(), filesOf(app)]).toEqual([['Paint the fence', 'Start'], ['paint.txt']]);
    expect(app.git('status', '--porcelain')).toBe('?? mine.txt');
  });

  it('in an ignored folder runs in the run’s own worktree too', async () => {
    const app = painting([built('touch paint.txt')], { files: { '.gitignore': '.hooks\n' } });
    app.write('.hooks/pre-commit', '#!/bin/sh\ntouch "$OUTSIDE/ran"\n', 0o755);
    app.git('config', 'core.hooksPath', '.hooks');
    await app.hats([...RUN, '--worktree']);
    expect(app.has('../ran')).toBe(true);
  });
});

it('the scratchpad is kept from git add -A', async () => {
  const app = painting([built('echo note > .agent/scratchpad.md; git add -A; git commit -qm mine --allow-empty')]);
  await app.hats(['run']);
  expect([app.subjects()[0], app.git('ls-files')]).toEqual(['mine', 'hats.yml']);
});
