// A job is a run that waits in a queue. This file defines its record and every change of its state, as pure functions.
//
// A "turn" lasts from a worker claiming the job to the worker giving it up. An "attempt" may span several turns,
// because waiting for a person or for a usage limit ends the turn and not the attempt. A "schedule" is a job that runs
// nothing itself: it adds other jobs at each "tick" of a cron line.
import { HatsError } from '../base/errors.js';
import { computeBackoff } from '../engine/providers.js';
import type { Usage } from '../engine/usage.js';
import type { Limits } from '../preset/types.js';
import type { Message, RunReport } from '../run/index.js';
import { QUEUE_LIMITS } from './limits.js';
import { ANSWERED, type JobReason, RETRIED } from './reasons.js';

/** Workers refuse a job of a higher version than theirs, so do not raise it for a field that they can ignore. */
export const JOB_VERSION = 1;

export const QUEUE_IS_PAUSED = 'The queue is paused. `hats queue resume` lets it go on.';

export type JobState = 'queued' | 'blocked' | 'delayed' | 'running' | 'asking' | 'done' | 'dead' | 'cancelled';

/**
 * The states that may follow each state. A job becomes `done` without running, or `dead` after it has finished, only
 * when a person resumes or rewinds its run by hand.
 */
const NEXT_STATES: Record<JobState, JobState[]> = {
  queued: ['running', 'blocked', 'delayed', 'done', 'cancelled'],
  blocked: ['queued', 'delayed', 'blocked', 'done', 'cancelled'],
  delayed: ['queued', 'running', 'blocked', 'done', 'cancelled'],
  // A job stays running when another worker takes it over.
  running: ['running', 'queued', 'delayed', 'asking', 'done', 'dead', 'cancelled'],
  asking: ['queued', 'done', 'cancelled'],
  done: ['dead'],
  dead: ['queued', 'blocked', 'done', 'dead', 'cancelled'],
  cancelled: ['queued', 'blocked', 'done'],
};

export interface RepositoryLocation {
  /** The top folder of a checkout on this machine, or the URL of a remote. */
  address: string;
  /** The job's working directory, relative to the top folder. */
  prefix: string;
  /** The branch that was checked out when the job was added. */
  branch?: string;
}

export interface StateWithReason extends JobReason {
  state: JobState;
}

export interface StateChange extends StateWithReason {
  /** Epoch milliseconds, like every time in a job. */
  at: number;
}

/** Records which worker has the job. Only writes that present the token are accepted. */
export interface LeaseRecord {
  token: string;
  worker: string;
  until: number;
}

export interface JobMessage {
  id: string;
  message: Message;
}

export interface QueueJob extends StateWithReason {
  version: typeof JOB_VERSION;
  id: number;
  title: string;
  /** Every state that the job has been in, oldest first. */
  history: StateChange[];
  repository: RepositoryLocation;
  /** The commit to work on. A job that takes its branch's newest commit has none until it starts. */
  commit?: string;
  /** The name under which the store keeps the job's preset, task and flags. */
  spec: string;
  /** The backends that the job's first step may use. */
  backends: string[];
  priority: number;
  /** The ids of the job's parents, which must be done before it starts. */
  after: number[];
  notBefore?: number;
  paused?: true;
  /** The number of attempts that have begun. */
  attempts: number;
  /** Set while the last attempt is unfinished. */
  inAttempt?: true;
  /** The number of failed attempts since the job was added or last retried by hand. */
  failures: number;
  maxAttempts: number;
  backoffMs: number;
  /** Limits that `hats queue retry` has overridden. */
  limits?: Partial<Limits>;
  /** Makes the job a schedule. Each tick adds a copy of it or, with `label`, one job for each issue with that label. */
  schedule?: { cron: string; zone: string; ticks: number; label?: string };
  /** Prevents duplicates: a store refuses a second job with the same key. */
  key?: string;
  /** The id of the schedule that added the job. */
  addedBy?: number;
  issue?: number;
  /** The job whose pull request this one revises, and the ids of the feedback that this one was given. */
  revises?: { job: number; feedback: string[] };
  lease?: LeaseRecord;
  /** Messages from people that the job's run has not yet recorded in its journal. */
  messages: JobMessage[];
  /** The id of the job's current run. */
  run?: string;
  /** The job's previous runs, oldest first. Each was lost, and the next continued its work. */
  earlierRuns?: string[];
  /** Set once the run has reached its first step. From then on, a missing run is a lost run. */
  hasRun?: true;
  /** The commit at which the job's branch began: `commit`, or the work of its parents. */
  start?: string;
  /** The modification time of the run's journal when it was last checked for changes made by hand. */
  journalSeenAt?: number;
  /** The branch on which the job commits. */
  branch?: string;
  /** The last commit of `branch`. */
  tip?: string;
  summary?: Partial<Pick<RunReport, 'verdict' | 'pullRequest'>> & Pick<Usage, 'costUsd' | 'estimated' | 'partial'>;
}

export type StartedJob = QueueJob & Required<Pick<QueueJob, 'run' | 'branch' | 'commit'>>;
export type NewJob = Omit<QueueJob, 'id'>;
export type FindJob = (id: number) => QueueJob | undefined;

/** How a worker's turn at a job ended. With `asks` it waits for a person, and with `yielded` it rejoins the queue. */
export interface TurnOutcome extends JobReason {
  /** `failed` is tried again while attempts remain, and `dead` is not. `asks` and `yielded` use up no attempt. */
  kind: 'done' | 'failed' | 'dead' | 'asks' | 'yielded';
  /** The earliest time at which a job that yielded may run again. */
  until?: number;
}

export const isJobState = (value: unknown) => typeof value === 'string' && Object.hasOwn(NEXT_STATES, value);
export const isFinished = ({ state }: QueueJob) => state === 'done' || state === 'dead' || state === 'cancelled';
const isWaiting = ({ state }: QueueJob) => state === 'queued' || state === 'blocked' || state === 'delayed';
export const getLastChangeTime = ({ history }: QueueJob) => history.at(-1)?.at ?? 0;

/** Says whether a job was retried by hand right before its claim, which must be the last entry of its history. */
export const isFreshlyRetried = ({ history }: QueueJob) => history.at(-2)?.code === 'retried';

/** Loads a job's parents, and returns the synchronous lookup that the functions below take. */
export async function loadParents(
  { after }: Pick<QueueJob, 'after'>,
  load: (id: number) => Promise<QueueJob | undefined>,
): Promise<FindJob> {
  const parents = await Promise.all(after.map(load));
  return (id) => parents.find((parent) => parent?.id === id);
}

/** Moves a job to a state and records that in its history. The lease ends, unless `fields` has one. */
export function transitionJob(
  job: QueueJob,
  next: StateWithReason,
  now: number,
  fields: Partial<QueueJob> = {},
): QueueJob {
  const { state, code, reason } = next;
  if (!NEXT_STATES[job.state].includes(state)) {
    // A user asks for the state `blocked` only by pausing the job, so the message uses that word.
    const wanted = state === 'blocked' ? 'paused' : state;
    throw new HatsError(`Job ${job.id} is ${job.state}, so it cannot be ${wanted} now.`);
  }
  const history = [...job.history, { at: now, state, code, reason }];
  return { ...job, lease: undefined, ...fields, state, code, reason, history };
}

/** Decides whether a job that is neither running nor finished is blocked, delayed or queued. */
export function chooseWaitingState(
  job: Pick<QueueJob, 'after' | 'paused' | 'notBefore'>,
  findJob: FindJob,
  now: number,
): StateWithReason {
  if (job.paused) return { state: 'blocked', code: 'paused', reason: 'It is paused.' };
  const pendingParents = job.after.filter((id) => findJob(id)?.state !== 'done');
  if (pendingParents.length > 0) {
    const names = pendingParents.map((id) => `job ${id} (${findJob(id)?.state})`);
    return { state: 'blocked', code: 'waiting-for-jobs', reason: `It waits for ${names.join(' and ')}.` };
  }
  if ((job.notBefore ?? 0) > now)
    return { state: 'delayed', code: 'waiting-for-time', reason: 'Its time has not come.' };
  return { state: 'queued', code: 'waiting-for-worker', reason: 'It waits for a worker.' };
}

/** Brings a waiting job up to date with the time and with the states of its parents. */
export function refreshJob(job: QueueJob, findJob: FindJob, now: number): QueueJob {
  if (!isWaiting(job)) return job;
  const next = chooseWaitingState(job, findJob, now);
  if (next.state !== job.state) return transitionJob(job, next, now);
  // The reason of a blocked job names its parents' states, which may have changed.
  return next.state === 'blocked' ? { ...job, ...next } : job;
}

/** Picks a job whose lease has expired, or else the ready job with the best priority and then the lowest id. */
export function pickNextJob(jobs: Iterable<QueueJob>, findJob: FindJob, now: number): QueueJob | undefined {
  let best: QueueJob | undefined;
  for (const job of jobs) {
    if (job.state === 'running' && (job.lease?.until ?? 0) < now) return job;
    const isBetter = !best || job.priority < best.priority || (job.priority === best.priority && job.id < best.id);
    if (isBetter && isWaiting(job) && chooseWaitingState(job, findJob, now).state === 'queued') best = job;
  }
  return best && refreshJob(best, findJob, now);
}

/** Gives the job to a worker. This begins a new attempt, unless the last one is unfinished. */
export function claimJob(job: QueueJob, lease: LeaseRecord, now: number): QueueJob {
  const reason: JobReason = job.lease
    ? { code: 'taken-over', reason: `${lease.worker} took over from ${job.lease.worker}.` }
    : { code: 'claimed', reason: `${lease.worker} has it.` };
  const attempts = job.inAttempt ? job.attempts : job.attempts + 1;
  return transitionJob(job, { state: 'running', ...reason }, now, { lease, attempts, inAttempt: true });
}

/** The backoff begins once a job has waited `afterWaits` times for a usage limit within `windowMs`. */
const LIMIT_BACKOFF = { afterWaits: 2, windowMs: 900_000, firstMs: 5000, longestMs: 300_000 };

/**
 * Returns when a job that hit a usage limit may run again. A resumed run does not remember its earlier waits, so the
 * job backs off beyond `reportedTime` once it has hit the limit repeatedly.
 */
export function chooseLimitRetryTime({ history }: QueueJob, reportedTime: number, now: number): number {
  const { afterWaits, windowMs, firstMs, longestMs } = LIMIT_BACKOFF;
  const recentWaits = history.filter(({ code, at }) => code === 'usage-limit' && at > now - windowMs).length;
  if (recentWaits < afterWaits) return reportedTime;
  return Math.max(reportedTime, now + computeBackoff(firstMs, recentWaits, longestMs));
}

/** Applies the outcome of a turn to a running job. */
export function finishTurn(job: QueueJob, outcome: TurnOutcome, now: number): QueueJob {
  const { kind, code, reason, until } = outcome;
  switch (kind) {
    case 'yielded': {
      const state = (until ?? 0) > now ? 'delayed' : 'queued';
      return transitionJob(job, { state, code, reason }, now, { notBefore: until });
    }
    case 'asks':
      // The answer may have arrived while the run was being stopped.
      if (job.messages.length > 0) return transitionJob(job, { state: 'queued', code: 'answered', reason }, now);
      return transitionJob(job, { state: 'asking', code, reason }, now);
    case 'failed':
      return failAttempt(job, outcome, now);
    default:
      return transitionJob(job, { state: kind, code, reason }, now, { inAttempt: undefined });
  }
}

function failAttempt(job: QueueJob, { code, reason }: JobReason, now: number): QueueJob {
  const failures = job.failures + 1;
  const fields = { inAttempt: undefined, failures };
  if (failures >= job.maxAttempts) return transitionJob(job, { state: 'dead', code, reason }, now, fields);
  const backoffMs = Math.min(job.backoffMs * 2 ** (failures - 1), QUEUE_LIMITS.backoffSeconds * 1000);
  const next: StateWithReason = { state: 'delayed', code: 'backoff', reason: `It will be tried again. ${reason}` };
  return transitionJob(job, next, now, { ...fields, notBefore: now + backoffMs });
}

/** Makes a schedule wait for its next tick. A schedule never ends, so it keeps only its recent history. */
export function finishTick(job: QueueJob, result: JobReason, nextTickAt: number | undefined, now: number): QueueJob {
  const waiting = finishTurn(job, { kind: 'yielded', ...result, until: nextTickAt }, now);
  const schedule = job.schedule && { ...job.schedule, ticks: job.schedule.ticks + 1 };
  return { ...waiting, schedule, history: waiting.history.slice(-QUEUE_LIMITS.scheduleHistory) };
}

/** Gives a job a fresh set of attempts, and ends its delay or pause. */
export function retryJob(job: QueueJob, findJob: FindJob, now: number, limits: Partial<Limits> = {}): QueueJob {
  if (!['dead', 'cancelled', 'delayed'].includes(job.state))
    throw new HatsError(`Job ${job.id} is ${job.state}. Only one that is dead, cancelled or delayed can be retried.`);
  const fields = { failures: 0, notBefore: undefined, paused: undefined, limits: { ...job.limits, ...limits } };
  const { state } = chooseWaitingState({ ...job, ...fields }, findJob, now);
  return transitionJob(job, { state, ...RETRIED }, now, fields);
}

export function cancelJob(job: QueueJob, reason: JobReason, now: number): QueueJob {
  return transitionJob(job, { state: 'cancelled', ...reason }, now, { inAttempt: undefined });
}

export function setJobPaused(job: QueueJob, isPaused: boolean, findJob: FindJob, now: number): QueueJob {
  const { id, state } = job;
  if (!isWaiting(job)) {
    if (isPaused) throw new HatsError(`Job ${id} is ${state}. Only a queued, blocked or delayed job can be paused.`);
    const advice = state === 'dead' || state === 'cancelled' ? ` \`hats queue retry ${id}\` resumes it.` : '';
    throw new HatsError(`Job ${id} is ${state}, not paused.${advice}`);
  }
  if (isPaused === Boolean(job.paused)) return job;
  const updated: QueueJob = { ...job, paused: isPaused ? true : undefined };
  return transitionJob(updated, chooseWaitingState(updated, findJob, now), now);
}

/**
 * Throws if the job cannot take a message from `command`. A command calls this before it reports success, because the
 * messages that wait on the job are not yet in the run's inbox, where the command would see them.
 */
export function checkCanAcceptMessage(command: string, { id, state, messages }: QueueJob): void {
  const isAnswered = state !== 'running' && messages.some(({ message }) => message.type === 'approval.answered');
  if (isAnswered && (command === 'approve' || command === 'reject'))
    throw new HatsError(`Job ${id} has an answer already. It can take another once a worker has read that one.`);
  if (command === 'say' && messages.length >= QUEUE_LIMITS.waitingMessages)
    throw new HatsError(`Job ${id} has reached the limit of 100 unread messages. Let a worker read them first.`);
}

/** Stores a message for the job's run. A job that was asking goes back to the queue. */
export function addJobMessage(job: QueueJob, message: JobMessage, now: number): QueueJob {
  const updated = { ...job, messages: [...job.messages, message] };
  return job.state === 'asking' ? transitionJob(updated, { state: 'queued', ...ANSWERED }, now) : updated;
}
