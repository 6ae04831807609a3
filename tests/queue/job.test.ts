import fs from 'node:fs';
import { describe, expect, it } from 'vitest';
import {
  addJobMessage,
  cancelJob,
  checkCanAcceptMessage,
  chooseLimitRetryTime,
  claimJob,
  finishTick,
  finishTurn,
  isFreshlyRetried,
  pickNextJob,
  refreshJob,
  retryJob,
  setJobPaused,
  transitionJob,
} from '../../src/queue/job.js';
import { REASON_CODES } from '../../src/queue/reasons.js';
import { toTurnOutcome } from '../../src/queue/run-end.js';
import { storedJob } from '../support/jobs.js';

const NOW = 1_000_000;
const noParents = () => undefined;
const lease = (worker, until = NOW + 1) => ({ token: worker, worker, until });
const running = (fields = {}) => claimJob(storedJob(fields), lease('first'), NOW);
const endTurn = (job, kind, fields = {}) => finishTurn(job, { kind, code: 'failed', reason: 'Why.', ...fields }, NOW);
const answer = { id: 'm', message: { type: 'approval.answered' } };

const LEGAL = {
  queued: 'blocked delayed running done cancelled',
  blocked: 'queued blocked delayed done cancelled',
  delayed: 'queued blocked running done cancelled',
  running: 'queued delayed running asking done dead cancelled',
  asking: 'queued done cancelled',
  done: 'dead',
  dead: 'queued blocked done dead cancelled',
  cancelled: 'queued blocked done',
};

it.each(Object.entries(LEGAL))('a job that is %s can become only: %s', (from, allowed) => {
  for (const state of Object.keys(LEGAL)) {
    const move = () => transitionJob(storedJob({ state: from }), { state, code: 'failed', reason: '' }, NOW);
    if (allowed.split(' ').includes(state)) expect(move().state).toBe(state);
    else expect(move).toThrow(`Job 1 is ${from}, so it cannot be`);
  }
});

it('a transition is recorded in the history, and ends the lease', () => {
  const job = cancelJob(running(), { code: 'cancelled', reason: 'Enough.' }, NOW + 5);
  expect(job).toMatchObject({ code: 'cancelled', reason: 'Enough.', lease: undefined, inAttempt: undefined });
  expect(job.history.slice(-2)).toEqual([
    { at: NOW, state: 'running', code: 'claimed', reason: 'first has it.' },
    { at: NOW + 5, state: 'cancelled', code: 'cancelled', reason: 'Enough.' },
  ]);
});

describe('a waiting job', () => {
  const findParent = (id) => storedJob({ id, state: id === 2 ? 'done' : 'dead' });

  it.each([
    [{ paused: true, after: [3] }, 'blocked', 'paused'],
    [{ after: [2, 3], notBefore: NOW + 1 }, 'blocked', 'waiting-for-jobs'],
    [{ state: 'blocked', after: [3] }, 'blocked', 'waiting-for-jobs'],
    [{ after: [2], notBefore: NOW + 1 }, 'delayed', 'waiting-for-time'],
    [{ state: 'delayed', code: 'backoff', notBefore: NOW + 1 }, 'delayed', 'backoff'],
    [{ state: 'delayed', code: 'backoff', notBefore: NOW }, 'queued', 'waiting-for-worker'],
  ])('with %j is %s (%s)', (fields, state, code) => {
    expect(refreshJob(storedJob(fields), findParent, NOW)).toMatchObject({ state, code });
  });

  it('is picked by priority and then by id, after any job whose lease has expired', () => {
    const pick = (...jobs) => pickNextJob(jobs.map(storedJob), findParent, NOW)?.id;
    expect(pick({ id: 5 }, { id: 7, priority: 2 }, { id: 6, priority: 2 })).toBe(6);
    expect(pick({ id: 5 }, { id: 6, state: 'running', lease: lease('w', NOW - 1) })).toBe(6);
    expect(pick({ state: 'running', lease: lease('w') }, { paused: true }, { state: 'asking' })).toBeUndefined();
  });

  it('can be paused and resumed, and other jobs cannot', () => {
    const paused = setJobPaused(storedJob(), true, noParents, NOW);
    expect(paused).toMatchObject({ state: 'blocked', code: 'paused' });
    expect(setJobPaused(paused, true, noParents, NOW)).toBe(paused);
    expect(setJobPaused(paused, false, noParents, NOW)).toMatchObject({ state: 'queued', paused: undefined });
    expect(() => setJobPaused(running(), true, noParents, NOW)).toThrow('can be paused');
    expect(() => setJobPaused(storedJob({ state: 'dead' }), false, noParents, NOW)).toThrow(
      'not paused. `hats queue retry 1`',
    );
  });
});

describe('attempts', () => {
  it('are not used up by a takeover, a question or a yield', () => {
    const second = lease('second');
    expect(claimJob(running(), second, NOW)).toMatchObject({ attempts: 1, code: 'taken-over', lease: second });
    const answered = addJobMessage(endTurn(running(), 'asks'), answer, NOW);
    expect(answered).toMatchObject({ state: 'queued', code: 'answered' });
    for (const job of [answered, endTurn(running(), 'yielded')])
      expect(claimJob(job, second, NOW)).toMatchObject({ attempts: 1, failures: 0, code: 'claimed' });
  });

  it('fail with a backoff that doubles, until the job is dead', () => {
    const first = endTurn(running({ maxAttempts: 3 }), 'failed');
    const second = endTurn(claimJob(first, lease('w'), NOW), 'failed');
    expect([first, second, endTurn(claimJob(second, lease('w'), NOW), 'failed')]).toMatchObject([
      { state: 'delayed', code: 'backoff', notBefore: NOW + 300, attempts: 1 },
      { state: 'delayed', code: 'backoff', notBefore: NOW + 600, attempts: 2 },
      { state: 'dead', code: 'failed', reason: 'Why.', attempts: 3 },
    ]);
  });

  it('start afresh at a retry, which keeps the earlier limits', () => {
    const dead = storedJob({ state: 'dead', failures: 2, notBefore: NOW + 9, paused: true, limits: { maxCostUsd: 1 } });
    const job = retryJob(dead, noParents, NOW, { maxIterations: 9 });
    expect(job).toMatchObject({ state: 'queued', code: 'retried', failures: 0 });
    expect(job.limits).toEqual({ maxCostUsd: 1, maxIterations: 9 });
    expect([claimJob(job, lease('w'), NOW), running()].map(isFreshlyRetried)).toEqual([true, false]);
    expect(() => retryJob(running(), noParents, NOW)).toThrow('can be retried');
  });
});

it.each([
  ['done', {}, 'done'],
  ['dead', {}, 'dead'],
  ['asks', {}, 'asking'],
  ['yielded', { until: NOW }, 'queued'],
  ['yielded', { until: NOW + 1 }, 'delayed'],
])('a turn that ends as %s %j leaves the job %s', (kind, fields, state) => {
  expect(endTurn(running(), kind, fields).state).toBe(state);
});

it.each([
  [{ outcome: 'complete' }, { kind: 'done', code: 'completed' }],
  [
    { outcome: 'complete', failedOn: 'Bad.' },
    { kind: 'dead', code: 'findings', reason: 'Bad.' },
  ],
  [
    { outcome: 'max_iterations' },
    { kind: 'dead', code: 'run-limit', reason: 'Why. Retry the job with a higher --max-iterations.' },
  ],
  [{ outcome: 'error' }, { kind: 'failed', code: 'failed' }],
  [{ outcome: 'stalled' }, { kind: 'dead', code: 'failed' }],
])('a run with the result %j ends its turn with %j', (result, outcome) => {
  expect(toTurnOutcome({ reason: 'Why.', ...result })).toMatchObject(outcome);
});

it('a job whose answer came before its turn ended goes back to the queue, and takes no second answer', () => {
  const job = endTurn(addJobMessage(running(), answer, NOW), 'asks');
  expect(job).toMatchObject({ state: 'queued', code: 'answered' });
  expect(() => checkCanAcceptMessage('reject', job)).toThrow('has an answer already');
});

it('a job backs off after repeated usage limits, which it recognises by their code', () => {
  const chooseTime = (code, ...times) =>
    chooseLimitRetryTime(storedJob({ history: times.map((at) => ({ at, code, reason: 'Any words.' })) }), NOW + 1, NOW);
  expect(chooseTime('usage-limit', NOW, NOW)).toBeGreaterThan(NOW + 5000);
  expect([chooseTime('usage-limit', 0, NOW), chooseTime('backoff', NOW, NOW)]).toEqual([NOW + 1, NOW + 1]);
});

it('a schedule counts its ticks, and keeps the end of its history', () => {
  const schedule = running({ schedule: { ticks: 4 }, history: Array(100).fill({}) });
  const job = finishTick(schedule, { code: 'ticked', reason: '' }, NOW + 1, NOW);
  expect(job).toMatchObject({ state: 'delayed', notBefore: NOW + 1, schedule: { ticks: 5 } });
  expect([job.history.length, job.history.at(-1).code]).toEqual([100, 'ticked']);
});

it('the docs list every reason code, and no other', () => {
  const docs = fs.readFileSync(new URL('../../docs/queue.md', import.meta.url), 'utf8');
  const section = docs.split('### Reason codes')[1].split('\n#')[0];
  expect(section.match(/(?<=^\| `)[\w-]+/gm)).toEqual(REASON_CODES);
});
