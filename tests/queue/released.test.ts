// What release b51357e stored on one machine still loads.
import { expect, it } from 'vitest';
import { addReasonCodes } from '../../src/queue/stores/records.js';
import { storedJob } from '../support/jobs.js';
import { runCommandsInProcess } from '../support/project.js';
import { RELEASED_JOBS, restoreReleased } from '../support/released.js';
import { openInProcess } from './in-process.js';

runCommandsInProcess();

it('jobs load with their codes, and a worker finishes the queued job and the one that was cut off', async () => {
  const app = await openInProcess(restoreReleased('jobs-on-files').app);
  expect(await app.jobs()).toMatchObject(RELEASED_JOBS);
  expect(await app.report()).toContain('## Schedules that fail\n\n- Job 4');
  expect(JSON.parse((await app.hats(['queue', 'show', '3', '--json'])).stdout)).toMatchObject(RELEASED_JOBS[2]);
  const { run } = await app.queue.get(5);
  for (const id of [2, 3]) await app.queue.cancel(id);
  await app.drain();
  const [cutOff, queued] = (await app.jobs()).slice(4);
  expect([cutOff, queued]).toMatchObject([{ code: 'completed', attempts: 1, run }, { code: 'completed' }]);
  expect(app.git('ls-tree', '--name-only', cutOff.branch)).toBe('first.txt\nhats.yml\nlast.txt');
});

it('notes and an installed collection reach the prompt of a run', async () => {
  const { app } = restoreReleased('notes-and-collection');
  await app.hats(['run', '-c', 'team/lint', '-p', 'Lint the docs and tests, in small commits.']);
  for (const text of ['Keep it tidy.', 'The tests need TZ=UTC', 'Lint the docs too', 'Prefer small commits'])
    expect(app.read('../prompt')).toContain(text);
  // An update is refused if the record of the installation does not match the files.
  app.write('../team/linter.md', 'Updated.');
  await app.hats(['add', '../team']);
  expect(app.read('.agent/presets/team/linter.md')).toBe('Updated.');
});

it.each([
  ['blocked', 'It is paused.', 'paused'],
  ['blocked', 'It waits for job 2 (dead).', 'waiting-for-jobs'],
  ['delayed', 'It will be tried again. It is paused.', 'backoff'],
  ['delayed', 'Another job has met a usage limit.', 'usage-limit-of-other-job'],
  ['delayed', 'Its last tick added nothing, as job 2 was still queued.', 'tick-skipped'],
  ['delayed', 'Its last tick added job 2.', 'ticked'],
  ['queued', 'Its worker had spent its $2.00.', 'worker-budget-spent'],
  ['queued', 'Approve planned? A plan', 'answered'],
  ['running', 'b:2 took over from a:1.', 'taken-over'],
  ['asking', 'Approve planned? A plan', 'approval-needed'],
  ['asking', 'It asks: Which lid?', 'answer-needed'],
  ['dead', 'The review has 2 findings of severity major or worse.', 'findings'],
  ['dead', 'The result has no finding, and does not open with "Approve".', 'findings'],
  ['dead', 'It was rewound by hand.', 'rewound-by-hand'],
  ['dead', 'Its process was killed.', 'failed'],
  ['cancelled', 'Issue #3 was closed.', 'issue-closed'],
])('an old worker that makes a job %s with "%s" gives it the code %s', (state, reason, code) => {
  // That worker leaves the job's earlier code in place.
  const job = storedJob({ state, reason, code: 'claimed', history: [{ at: 1, state, reason }] });
  expect(addReasonCodes(job)).toMatchObject({ code, history: [{ code }] });
});

it('a stored code wins over the wording', () => {
  const history = [{ at: 1, state: 'dead', code: 'failed', reason: 'It was rewound by hand.' }];
  expect(addReasonCodes(storedJob({ history })).code).toBe('failed');
});
