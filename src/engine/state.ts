// The state of a run, which is built by folding the journal's records in order (see fold.ts).
//
// A hat is a role that an agent plays, and the coordinator is the role that takes whatever no hat does. A step is one
// call of an agent for some queued events. It is "settled" once its gates have run and its events are published.
// "The run's files" are the working directory that the run delivers. A step may work in a worktree of its own instead,
// and "landing" is writing that work to the run's files. The "completion promise" is an agent's claim that the task is
// complete, such as LOOP_COMPLETE.

import type { Reply } from '../protocol/reply.js';
import type { BestResults } from './checks/best-results.js';
import type { Verification } from './checks/check-history.js';
import type { Baseline, Proof } from './checks/types.js';
import type { EvidenceState } from './evidence/types.js';
import type { Commit } from './publishing.js';
import type { Ending, RecordOf, RoutedEvent, RunSetup } from './records.js';
import type { Review } from './review.js';
import { addUsage, type Usage } from './usage.js';

/** The publisher of the events that hats itself creates. */
export const SYSTEM = '@hats';

export interface WaitingEvent extends RoutedEvent {
  /** When the event began to wait. */
  since: number;
  /** Why the work of the last step that took this event was refused. */
  feedback?: string;
}

/** The decision of a gate's commands, or of the person who approves it. */
export interface GateDecision {
  passed: boolean;
  report: string;
  byPerson?: boolean;
}

/** A step from its start until it is settled. */
export interface Step extends Omit<RecordOf<'step.started'>, 'type' | 'more'> {
  /** What the step is waiting for. */
  busy?: 'agent' | 'merge' | 'gate' | 'landing' | 'commit' | 'approval' | 'answer';
  /** The topic of the gate at which the step is waiting. */
  gate?: string;
  /** The user's messages that the step's prompt includes. */
  messages: string[];
  result?: Extract<RecordOf<'step.finished'>, { status: 'ok' }>;
  merge?: RecordOf<'merge.finished'>;
  /** Set once the step's work may have begun to reach the run's files from its worktree. */
  landingBegun?: boolean;
  landing?: RecordOf<'landing.finished'>;
  /** The decisions of gates' commands, by topic. */
  checks: Map<string, GateDecision>;
  /** The user's decisions, by topic. */
  approvals: Map<string, GateDecision>;
  /** The commit of the step's work. Once the step is `promising`, it is the commit of all remaining changes. */
  commit?: RecordOf<'commit.finished'>;
  /** The user's answer to the step's question. */
  answer?: string;
  /** Set when the step is settled and only its promise that the task is complete remains to be judged. */
  promising?: boolean;
  /** Set on a `promising` step once evidence has been collected for the run's final files. */
  hasFinalEvidence?: true;
}

interface FailingCheck {
  topic: string;
  command?: string;
  tests: string[];
  report?: string;
}

/** The change that is under review, and how far the review has come. */
interface ReviewProgress {
  review?: Review;
  /** Whether files have changed since the change was read. */
  stale: boolean;
  /** The replies of each hat that was asked to review, by the number of the part. */
  replies: Map<string, Map<number, Reply>>;
}

/** The progress of the work. A rewind restores this part of the state to what it was at a checkpoint. */
export interface WorkProgress {
  /** The events by `seq`, in order of arrival. An event stays here until the step that took it is settled. */
  queue: Map<number, WaitingEvent>;
  /** How many times each hat has run. */
  activations: Map<string, number>;
  /** The hats that were denied an event because they had reached `max_activations`. */
  exhausted: Set<string>;
  /** Every topic that has been published within its publisher's scope. */
  published: Set<string>;
  /** By hat and then by trigger, the topics that the hat last published in response. */
  answers: Map<string, Map<string, string[]>>;
  /** The topics whose gates failed the last time, because of a command or a person. */
  failedGates: Set<string>;
  /** The gates whose commands failed the last time, by topic. */
  failingChecks: Map<string, FailingCheck>;
  /** The best test results so far, by command. */
  bestResults: Map<string, BestResults>;
  /** The event ids that are resolved (see ids.ts). */
  ids: Map<string, 'succeeded' | 'failed'>;
  /** The event ids that are not yet resolved. The value is false once any of an id's work has failed. */
  openIds: Map<string, boolean>;
  /** By event id and then by hat, the last payload that the hat published while working on that id. */
  reports: Map<string, Map<string, string>>;
  /** One line for each of the latest events. */
  recent: string[];
  reviewing?: ReviewProgress;
  /** The attempts to prove a bug with a test. `claim` is the payload that the step was asked to prove. */
  proofs: { step: number; topic: string; claim: string; proof: Proof }[];
  evidence: EvidenceState;
  lastHat?: string;
  lastHatReply?: Reply;
  lastCoordinatorReply?: Reply;
  /** Whether the last reply mentioned the completion promise without making it. */
  promiseMentioned: boolean;
}

/** A backend that is not used for now, because its provider has refused calls. */
export interface LimitedBackend extends Pick<RecordOf<'backend.limited'>, 'until' | 'cause' | 'hopeless'> {
  /** How many calls in a row were refused for this cause. */
  probes: number;
  /** When the first of those calls was refused. */
  since: number;
}

interface HatTotals extends Usage {
  steps: number;
  ms: number;
}

export interface Checkpoint {
  name: string;
  iteration: number;
  ref?: string;
  at: number;
}

/** Everything that the engine knows about a run. */
export interface State extends RunSetup {
  flow: WorkProgress;
  steps: Map<number, Step>;
  lastStep: number;
  lastSeq: number;
  /**
   * `highest` is the highest iteration that has started, and `done` is how many have finished. `free` has the numbers
   * to use again, because their steps ended in a way that does not count, such as an interruption.
   */
  iterations: { highest: number; free: number[]; done: number };
  startedAt: number;
  updatedAt: number;
  runtimeMs: number;
  totals: Map<string, HatTotals>;
  /** How many steps in a row have failed. */
  failures: number;
  lastError?: string;
  /** One line for each of the latest steps. */
  lastSteps: string[];
  /** Why the run had ended before its resume. It is cleared once a step has answered. */
  resumedAfter?: string;
  /** The start time of a step that was working in the run's files at a crash. It is cleared once a step has answered. */
  killedStepAt?: number;
  /** How many steps in a row have made no progress. */
  stalls: number;
  /** Fingerprints of what the run has published. */
  seen: Set<string>;
  /** The user's messages that no step has seen yet. */
  messages: string[];
  notices: string[];
  /** The files that git has left conflicted during the run. */
  conflictedFiles: Set<string>;
  /** The untracked files that checks wrote and no step has edited. */
  checkOutput: Set<string>;
  notes: { id: string; text: string }[];
  pause?: { until: number; cause: RecordOf<'run.paused'>['cause'] };
  /** The backends that are not used for now, by id. */
  limited: Map<string, LimitedBackend>;
  checkpoints: Checkpoint[];
  checkpointing: boolean;
  /** An action that belongs to no step. No step starts until it has finished. */
  busyWith?: 'diff' | 'baseline' | 'evidence' | 'publish';
  commits: Commit[];
  /** The result of pushing the branch and updating the pull request as the run ends. A resume clears it. */
  published?: RecordOf<'publish.finished'>;
  /** How the run would have ended if pushing the branch or updating the pull request had not failed. */
  unpublished?: Ending;
  baseline?: Baseline;
  verification: Verification;
  /** How many gates in a row had a command that could not run. */
  missingInARow: number;
  /** How many extra steps were added by splitting large changes into parts for review. */
  extraParts: number;
  /** The iteration of the last checkpoint tried, and whether any step has advanced since. */
  lastCheckpoint?: { iteration: number; stale: boolean };
  /** How the run will end once its steps have. With `abort`, they are cut off. */
  stopping?: Ending & { abort?: boolean };
  ended?: Ending;
}

/** `type`, `format` and `more` are named only to keep them out of `setup`. */
export function createInitialState({ type, at, format, more, ...setup }: RecordOf<'run.started'>): State {
  return {
    ...setup,
    flow: {
      queue: new Map(),
      activations: new Map(),
      exhausted: new Set(),
      published: new Set(),
      answers: new Map(),
      failedGates: new Set(),
      failingChecks: new Map(),
      bestResults: new Map(),
      ids: new Map(),
      openIds: new Map(),
      reports: new Map(),
      recent: [],
      proofs: [],
      // A revision begins with the earlier run's changes in its files.
      evidence: { isStale: setup.revises !== undefined, approvedTrees: new Map(), missingTests: [] },
      promiseMentioned: false,
    },
    steps: new Map(),
    lastStep: 0,
    lastSeq: 0,
    iterations: { highest: 0, free: [], done: 0 },
    startedAt: at,
    updatedAt: at,
    runtimeMs: 0,
    totals: new Map(),
    failures: 0,
    lastSteps: [],
    stalls: 0,
    seen: new Set(),
    messages: [],
    notices: [],
    conflictedFiles: new Set(),
    checkOutput: new Set(),
    notes: [],
    limited: new Map(),
    commits: [],
    checkpoints: [],
    checkpointing: false,
    verification: { history: new Map() },
    missingInARow: 0,
    extraParts: 0,
  };
}

export const isWaitingForPerson = ({ busy }: Step) => busy === 'approval' || busy === 'answer';
/** Returns the git tree that a step's gates check: the merged work if it had a worktree, or else the files it left. */
export const getCheckedTree = (step: Step | undefined) => step?.merge?.merged ?? step?.result?.trees?.after;

export const isWorking = (step: Step) => step.busy !== undefined && !isWaitingForPerson(step);

/** Returns the queued events that a step has taken. */
export function getStepEvents({ flow }: State, step: Step): WaitingEvent[] {
  return step.events.flatMap((seq) => flow.queue.get(seq) ?? []);
}

/** Returns the queued events that no step has taken. */
export function listUntakenEvents({ flow, steps }: State): WaitingEvent[] {
  const taken = new Set([...steps.values()].flatMap(({ events }) => events));
  return [...flow.queue.values()].filter(({ seq }) => !taken.has(seq));
}

export const isWaitingForProvider = ({ pause }: Pick<State, 'pause'>) =>
  pause?.cause === 'limit' || pause?.cause === 'outage';

/** Time spent waiting for a person or for a provider is not runtime. */
export function isClockRunning({ steps, pause, ended }: State): boolean {
  if (ended) return false;
  const activeSteps = [...steps.values()];
  if (activeSteps.some(isWorking)) return true;
  return !activeSteps.some(isWaitingForPerson) && !isWaitingForProvider({ pause });
}

export function measureRuntime(state: State, now: number): number {
  return state.runtimeMs + (isClockRunning(state) ? Math.max(0, now - state.updatedAt) : 0);
}

export function sumRunUsage({ totals }: State): Usage {
  const { partial, ...usage } = [...totals.values()].reduce<Usage>(addUsage, {});
  // A cost can be partial only if some of it is known.
  return partial && usage.costUsd !== undefined ? { ...usage, partial } : usage;
}
