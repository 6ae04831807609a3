// A job, and the changes of state that it may go through. Nothing here touches a file or a clock.

import { HatsError } from '../base/errors.js';
import { doubled } from '../engine/providers.js';
import type { Usage } from '../engine/usage.js';
import type { Limits } from '../preset/types.js';
import type { Message, RunReport } from '../run/index.js';
import { QUEUE_LIMITS } from './limits.js';

export const JOB_VERSION = 1;

export type JobState = 'queued' | 'blocked' | 'delayed' | 'running' | 'asking' | 'done' | 'dead' | 'cancelled';

/** Only a run that was resumed or rewound by hand makes a job `done` that is not running, or `dead` once more. */
const LEGAL: Record<JobState, JobState[]> = {
  queued: ['running', 'blocked', 'delayed', 'done', 'cancelled'],
  blocked: ['queued', 'delayed', 'blocked', 'done', 'cancelled'],
  delayed: ['queued', 'running', 'blocked', 'done', 'cancelled'],
  // From one worker to another, it stays running.
  running: ['running', 'queued', 'delayed', 'asking', 'done', 'dead', 'cancelled'],
  asking: ['queued', 'done', 'cancelled'],
  done: ['dead'],
  dead: ['queued', 'blocked', 'done', 'dead', 'cancelled'],
  cancelled: ['queued', 'blocked', 'done'],
};

export const isJobState = (value: unknown) => typeof value === 'string' && Object.hasOwn(LEGAL, value);

export interface Repository {
  /** The top of a checkout on this machine, or the URL of a remote. */
  address: string;
  /** The working directory, from the top. */
  prefix: string;
  branch?: string;
}

export interface Job {
  version: typeof JOB_VERSION;
  id: number;
  title: string;
  state: JobState;
  reason: string;
  /** Each state that it has been in. Times are in epoch milliseconds. */
  history: { at: number; state: JobState; reason: string }[];
  repository: Repository;
  /** Absent until it starts, where it is to take the branch's newest. */
  commit?: string;
  /** The name under which the store keeps its preset, task and flags. */
  spec: string;
  /** Those that its first step may use. */
  backends: string[];
  priority: number;
  after: number[];
  notBefore?: number;
  paused?: true;
  /** How many it has begun, and whether the last is still under way. */
  attempts: number;
  inAttempt?: true;
  /** Since it was added, or retried by hand. */
  failures: number;
  maxAttempts: number;
  backoffMs: number;
  limits?: Partial<Limits>;
  /** Set on a job that only adds others, at each tick: copies of itself, or one for each issue with the label. */
  schedule?: { cron: string; zone: string; ticks: number; label?: string };
  /** No two jobs have the same. */
  key?: string;
  addedBy?: number;
  issue?: number;
  /** The job whose pull request this one revises, and the ids of the feedback that it was given. */
  revises?: { job: number; feedback: string[] };
  lease?: { token: string; worker: string; until: number };
  /** What people have told its run, until that has taken it in. */
  messages: { id: string; message: Message }[];
  run?: string;
  /** The runs that it had before, oldest first. Each was lost, and the next continued its work. */
  earlierRuns?: string[];
  /** Set once it has reached its first step. From then on, a missing run is a lost one. */
  hasRun?: true;
  /** The commit at which its branch began: its own, or that of the jobs that it follows. */
  start?: string;
  /** The time of its journal's file, when that was last read for changes by hand. */
  journalSeenAt?: number;
  branch?: string;
  /** Its branch's last commit. */
  tip?: string;
  summary?: Partial<Pick<RunReport, 'verdict' | 'pullRequest'>> & Pick<Usage, 'costUsd' | 'estimated' | 'partial'>;
}

export type StartedJob = Job & Required<Pick<Job, 'run' | 'branch' | 'commit'>>;
export type NewJob = Omit<Job, 'id'>;
export type FindJob = (id: number) => Job | undefined;

export async function findParents(
  { after }: Pick<Job, 'after'>,
  get: (id: number) => Promise<Job | undefined>,
): Promise<FindJob> {
  const parents = await Promise.all(after.map(get));
  return (id) => parents.find((parent) => parent?.id === id);
}

export const isFinished = ({ state }: Job) => state === 'done' || state === 'dead' || state === 'cancelled';
export const isWaiting = ({ state }: Job) => state === 'queued' || state === 'blocked' || state === 'delayed';
export const lastChangeOf = ({ history }: Job) => history.at(-1)?.at ?? 0;

export function changed(job: Job, state: JobState, reason: string, at: number, more: Partial<Job> = {}): Job {
  if (!LEGAL[job.state].includes(state))
    throw new HatsError(
      `Job ${job.id} is ${job.state}, so it cannot be ${state === 'blocked' ? 'paused' : state} now.`,
    );
  return { ...job, lease: undefined, ...more, state, reason, history: [...job.history, { at, state, reason }] };
}

/** Where a job belongs that is not running and not finished. */
export function waitingState(
  job: Pick<Job, 'after' | 'paused' | 'notBefore'>,
  find: FindJob,
  now: number,
): [JobState, string] {
  const parents = job.after.flatMap((id) => (find(id)?.state === 'done' ? [] : `job ${id} (${find(id)?.state})`));
  if (job.paused) return ['blocked', 'It is paused.'];
  if (parents.length > 0) return ['blocked', `It waits for ${parents.join(' and ')}.`];
  return (job.notBefore ?? 0) > now ? ['delayed', 'Its time has not come.'] : ['queued', 'It waits for a worker.'];
}

/** The job as it stands now that time has passed, and its parents have moved. */
export function current(job: Job, find: FindJob, now: number): Job {
  if (!isWaiting(job)) return job;
  const [state, reason] = waitingState(job, find, now);
  if (state === job.state) return state === 'blocked' ? { ...job, reason } : job;
  return changed(job, state, reason, now);
}

/** By priority, and then in the order added. One whose worker is gone goes first. */
export function nextJob(jobs: Iterable<Job>, find: FindJob, now: number): Job | undefined {
  let best: Job | undefined;
  for (const job of jobs) {
    if (job.state === 'running' && (job.lease?.until ?? 0) < now) return job;
    const isBetter = !best || job.priority < best.priority || (job.priority === best.priority && job.id < best.id);
    if (isBetter && isWaiting(job) && waitingState(job, find, now)[0] === 'queued') best = job;
  }
  return best && current(best, find, now);
}

export function taken(job: Job, lease: NonNullable<Job['lease']>, now: number): Job {
  const reason = job.lease ? `${lease.worker} took over from ${job.lease.worker}.` : `${lease.worker} has it.`;
  const attempts = job.attempts + (job.inAttempt ? 0 : 1);
  return changed(job, 'running', reason, now, { lease, attempts, inAttempt: true });
}

/** How a worker's turn at a job ended. */
export type TurnEnd =
  | { kind: 'done' | 'failed' | 'dead' | 'asks'; reason: string }
  /** It costs no attempt. */
  | { kind: 'yielded'; reason: string; until?: number };

export const QUEUE_IS_PAUSED = 'The queue is paused. `hats queue resume` lets it go on.';
export const TICK_FAILED = 'Its last tick failed.';
export const WAITS_FOR_LIMIT = 'It waits for a usage limit to lift.';

/** A resumed run probes a limit afresh, so it is the job that must leave ever longer pauses. */
export function limitLifts({ history }: Job, told: number, now: number): number {
  const waits = history.filter(({ reason, at }) => reason === WAITS_FOR_LIMIT && at > now - 900_000).length;
  return waits < 2 ? told : Math.max(told, now + doubled(5000, waits, 300_000));
}

export function afterTurn(job: Job, end: TurnEnd, now: number): Job {
  const over = { inAttempt: undefined };
  if (end.kind === 'yielded')
    return changed(job, (end.until ?? 0) > now ? 'delayed' : 'queued', end.reason, now, { notBefore: end.until });
  // An answer may have come while the run was being put away.
  if (end.kind === 'asks') return changed(job, job.messages.length > 0 ? 'queued' : 'asking', end.reason, now);
  if (end.kind !== 'failed') return changed(job, end.kind, end.reason, now, over);
  const failures = job.failures + 1;
  if (failures >= job.maxAttempts) return changed(job, 'dead', end.reason, now, { ...over, failures });
  const notBefore = now + Math.min(job.backoffMs * 2 ** (failures - 1), QUEUE_LIMITS.backoffSeconds * 1000);
  return changed(job, 'delayed', `It will be tried again. ${end.reason}`, now, { ...over, failures, notBefore });
}

/** A schedule never ends, so it keeps only the end of its history. */
export function afterTick(job: Job, reason: string, until: number | undefined, now: number): Job {
  const { schedule, history, ...rest } = afterTurn(job, { kind: 'yielded', reason, until }, now);
  const ticked = schedule && { ...schedule, ticks: schedule.ticks + 1 };
  return { ...rest, schedule: ticked, history: history.slice(-QUEUE_LIMITS.scheduleHistory) };
}

const RETRIED = 'It was retried by hand.';

/** Of a job that has just been taken. */
export const wasRetried = ({ history }: Job) => history.at(-2)?.reason === RETRIED;

export function retried(job: Job, find: FindJob, now: number, limits: Partial<Limits> = {}): Job {
  if (!['dead', 'cancelled', 'delayed'].includes(job.state))
    throw new HatsError(`Job ${job.id} is ${job.state}. Only one that is dead, cancelled or delayed can be retried.`);
  const fresh = { failures: 0, notBefore: undefined, paused: undefined, limits: { ...job.limits, ...limits } };
  return changed(job, waitingState({ ...job, ...fresh }, find, now)[0], RETRIED, now, fresh);
}

/** Asked before a command says that it has told the run: what waits on the job is not yet in the run's inbox. */
export function checkRoomFor(command: string, { id, state, messages }: Job): void {
  const isAnswered = state !== 'running' && messages.some(({ message }) => message.type === 'approval.answered');
  if (isAnswered && (command === 'approve' || command === 'reject'))
    throw new HatsError(`Job ${id} has an answer already. It can take another once a worker has read that one.`);
  if (command === 'say' && messages.length >= QUEUE_LIMITS.waitingMessages)
    throw new HatsError(`Job ${id} has reached the limit of 100 unread messages. Let a worker read them first.`);
}

export function withMessage(job: Job, message: Job['messages'][number], now: number): Job {
  const told = { ...job, messages: [...job.messages, message] };
  return job.state === 'asking' ? changed(told, 'queued', 'It has an answer.', now) : told;
}
