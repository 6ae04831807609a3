import { describe, expect, it } from 'vitest';
import { doing, holdUntil, isRunning, until } from '../support/project.js';
import { COORDINATOR, hat, PROMISE, tag } from '../support/words.js';
import { queued } from './queued.js';

const TASK = `$(grep -om1 'JOB-[a-z]*' "$CALL/prompt")`;
const solo = (...replies) => ({ replies: { [COORDINATOR]: replies } });
const costing = (text) =>
  `${JSON.stringify({ type: 'result', subtype: 'success', result: text, total_cost_usd: 1 })}\n`;

describe.each(['files', 'Redis'])('on %s', (store) => {
  it('a job keeps the preset, files, task and commit that it was added with, and leaves no worktree', async () => {
    const app = await queued(store, {
      ...solo(doing('cp version.txt copy.txt', PROMISE)),
      files: {
        'version.txt': 'first',
        'task.md': 'FIRST TASK',
        '../team/check.sh': 'test -f copy.txt',
        '../team/p.yml': 'extends: ../app/hats.yml\nevent_loop: { verify: "sh {{ preset_dir }}/check.sh" }',
      },
    });
    expect(
      (
        await app.hats(['queue', 'add', '-c', '../team/p.yml', '-P', 'task.md'], 0, {
          env: { MY_TOKEN: 'q8Zr2LmX9vTk' },
        })
      ).stdout,
    ).toBe('1\n');
    app.sh('echo second | tee version.txt task.md; git commit -qam Second; git push -q origin main; rm -r ../team');
    await app.drain();
    const [{ branch, state }] = await app.jobs();
    expect([state, app.gitThere('show', `${branch}:copy.txt`)]).toEqual(['done', 'first']);
    expect(app.calls()[0].prompt).toContain('FIRST TASK');
    expect(app.sh('find ../.local/state/hats/worktrees -mindepth 1 -type d; grep -rl q8Zr2 ../.local || true')).toBe(
      '',
    );
    app.move();
    expect((await app.hats(['report', '1'])).stdout).toMatch(/^# Ready to review.*copy\.txt/s);
    expect((await app.hats(['log', '1'], 0, { cwd: '..' })).stdout).toContain('LOOP_COMPLETE accepted');
    expect((await app.hats(['queue', 'report'])).stdout).toMatch(/## Ready to review\n\n- Job 1/);
  });

  it('a job that asks gives its slot back, and goes on with its files once it is answered', async () => {
    const app = await queued(store, {
      loop: { starting_event: 'go' },
      hats: { a: hat('go', ['planned']), b: hat('planned', [PROMISE]) },
      gates: { planned: { approve: 'human' } },
      replies: {
        a: [doing('echo draft > plan.txt', tag('planned', 'THE PLAN'))],
        b: [doing('cp plan.txt done.txt', PROMISE)],
      },
    });
    for (const task of ['One', 'Two']) await app.add(task);
    await app.drain();
    expect(await app.jobs()).toMatchObject(Array(2).fill({ state: 'asking', reason: 'Approve planned? THE PLAN' }));
    app.move();
    await app.hats(['say', '--run', '2', 'HURRY']);
    await app.hats(['approve', '--run', '2']);
    await app.hats(['reject', 'Too late.', '--run', '2'], 1);
    await app.drain();
    const [, { branch, attempts }] = await app.jobs();
    expect([await app.states(), attempts, app.path()]).toEqual([['asking', 'done'], 1, ['a', 'a', 'b']]);
    expect([app.gitThere('show', `${branch}:done.txt`), app.calls()[2].prompt]).toEqual([
      'draft',
      expect.stringContaining('HURRY'),
    ]);
  });

  it('a running job is seen, steered and cancelled from elsewhere', async () => {
    const app = await queued(store, solo(doing(holdUntil('first'), costing('Half.')), doing(holdUntil('never'))));
    await app.add('One');
    const { done } = app.start(app.worker('--until-empty'));
    await until(() => app.calls().length === 1);
    app.move();
    expect(JSON.parse((await app.hats(['status', '1', '--json'])).stdout).state).toBe('running');
    await app.hats(['say', '--run', '1', 'STEER']);
    await until(() => app.sh('cat $(find .. -name journal.jsonl)').includes('STEER'));
    app.release('first');
    await until(() => app.calls().length === 2);
    await app.hats(['queue', 'cancel', '1']);
    expect([(await done).code, await app.states(), isRunning(app.calls()[1].pid)]).toEqual([0, ['cancelled'], false]);
    expect(app.calls()[1].prompt).toContain('STEER');
    expect((await app.hats(['queue', 'report'])).stdout).toContain('$1.00');
  });

  it('a usage limit holds the worker’s other jobs on that backend, at no attempt', async () => {
    const app = await queued(
      store,
      solo(doing('echo "Usage limit reached. Try again in 4 seconds." >&2; exit 1'), PROMISE),
    );
    for (const task of ['One', 'Two']) await app.add(task);
    const { stderr } = await app.drain();
    expect(stderr).toMatch(/Job 1 is delayed. It waits for a usage limit.*Job 2 is delayed. Another job/s);
    expect(await app.jobs()).toMatchObject(Array(2).fill({ state: 'done', attempts: 1 }));
  });

  it('a retry tries a job that waits for a usage limit at once, and ends the hold on others', async () => {
    const app = await queued(
      store,
      solo(doing('echo "Usage limit reached. Try again in 2 hours." >&2; exit 1'), PROMISE),
    );
    await app.add('One');
    const { seen } = app.start(app.worker());
    const ends = () => [...seen.stderr.matchAll(/Job \d is (delayed|done)/g)].map(([, state]) => state);
    await until(() => ends().length === 1);
    await app.hats(['queue', 'retry', '1']);
    await until(() => ends().length === 2);
    await app.add('Two');
    await until(() => ends().length === 3);
    expect(ends()).toEqual(['delayed', 'done', 'done']);
  });

  it('a worker stops at its budget or on Ctrl-C, works only in its hours, and its jobs go back', async () => {
    const app = await queued(store, solo(costing('A'), costing('B'), doing(holdUntil('never')), costing(PROMISE)));
    await app.add('One');
    expect((await app.drain('--max-cost', '2')).stderr).toContain('have cost $2.00');
    const hour = new Date().getUTCHours();
    const asleep = app.start(app.worker('--hours', `${(hour + 2) % 24}-${(hour + 3) % 24}`), { env: { TZ: 'UTC' } });
    await until(() => asleep.seen.stderr.includes('Working on'));
    expect([await app.states(), app.calls().length]).toEqual([['queued'], 2]);
    const { child, done } = app.start(app.worker());
    await until(() => app.calls().length === 3);
    child.kill('SIGINT');
    expect([(await done).code, await app.states()]).toEqual([0, ['queued']]);
    await app.drain();
    expect((await app.hats(['queue', 'report'])).stdout).toContain('$3.00');
  });

  it('parents that conflict kill their child with a message, until they are merged', async () => {
    const app = await queued(store, solo(doing(`echo ${TASK} > same.txt`, PROMISE)));
    for (const task of ['JOB-a', 'JOB-b']) await app.add(task);
    await app.add('JOB-c', '--after', '1', '--after', '2');
    await app.drain();
    const [a, b, c] = await app.jobs();
    expect(c).toMatchObject({
      state: 'dead',
      reason: expect.stringContaining(`conflict in same.txt. Merge ${b.branch} into ${a.branch}`),
    });
    const merged = app.gitThere('commit-tree', `${a.branch}^{tree}`, '-p', a.branch, '-p', b.branch, '-m', 'Merge');
    app.gitThere('branch', '-f', a.branch, merged);
    await app.hats(['queue', 'retry', '3']);
    await app.drain();
    expect(await app.states()).toEqual(['done', 'done', 'done']);
  });

  it('a schedule runs on the newest commit, never two at once', async () => {
    const app = await queued(
      store,
      solo(doing(`${holdUntil('go')}; cat version.txt >> "$OUTSIDE/seen" || true`, PROMISE)),
    );
    await app.add('Nightly', '--every', '* * * * * *');
    const { seen } = app.start(app.worker('--jobs', '3'));
    await until(() => app.calls().length === 1 && seen.stderr.includes('as job 2 was still running'));
    expect(await app.jobs()).toHaveLength(2);
    app.sh('echo NEW > version.txt; git add .; git commit -qm New; git push -q origin main');
    app.release('go');
    await until(() => app.has('../seen') && app.read('../seen').includes('NEW'));
    await app.hats(['queue', 'cancel', '1']);
    await until(async () => (await app.states()).slice(1).every((state) => state === 'done'));
  });

  it('a job that hit its limit is retried with a higher one, by a detached worker', async () => {
    const app = await queued(store, solo('Half.', PROMISE));
    await app.add('One', '--max-iterations', '1');
    await app.drain();
    expect(await app.states()).toEqual(['dead']);
    await app.hats(['queue', 'retry', '1', '--max-iterations', '2']);
    const pid = (await app.drain('--detach')).stdout.trim();
    await until(() => !isRunning(pid));
    expect([await app.states(), app.calls().length]).toEqual([['done'], 2]);
  });
});

it('takes a bare task, and calls no job done whose result fails --fail-on', async () => {
  const app = await queued('files', solo(`Request changes.\n${PROMISE}`));
  await app.hats(['queue', 'add', 'Review the lids', '--fail-on', 'major']);
  await app.start(app.worker('--until-empty')).done;
  expect(await app.jobs()).toMatchObject([{ title: 'Review the lids', state: 'dead' }]);
});

describe('on Redis alone', () => {
  it('refuses a commit that is not pushed, and leaves a repository that is not allowed', async () => {
    const app = await queued('Redis', solo(PROMISE));
    await app.add('One');
    app.git('commit', '--allow-empty', '-m', 'Local');
    expect((await app.hats(['queue', 'add', '-p', 'Two'], 1)).stderr).toContain('Push it first');
    expect((await app.hats(['worker', '--until-empty', '--allow', '/elsewhere/*'])).stderr).toContain(
      'no --allow matches',
    );
    expect(await app.states()).toEqual(['queued']);
  });

  it('runs a job whose remote has no default branch', async () => {
    const app = await queued('Redis', solo(PROMISE));
    app.gitThere('symbolic-ref', 'HEAD', 'refs/heads/never-pushed');
    await app.add('One', '--attempts', '1');
    await app.drain();
    expect(await app.states()).toEqual(['done']);
  });

  it('installs what the lock file names, and keeps the queue’s URL from agents', async () => {
    const app = await queued('Redis', {
      ...solo(doing('test -f "$OUTSIDE/npm-ci" && test -z "$HATS_QUEUE" || exit 1', PROMISE)),
      files: { 'package-lock.json': '{}' },
    });
    app.install('npm', 'touch "$OUTSIDE/npm-$1"');
    await app.add('One', '--attempts', '1');
    await app.drain();
    expect(await app.states()).toEqual(['done']);
  });
});
