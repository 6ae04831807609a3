import type { Reply } from '../protocol/reply.js';
import type { BestResults } from './checks/best-results.js';
import type { Verification } from './checks/check-history.js';
import type { Baseline, Proof } from './checks/types.js';
import type { Commit } from './publishing.js';
import type { Ending, RecordOf, RoutedEvent, RunSetup } from './records.js';
import type { Review } from './review.js';
import { addUsage, type Usage } from './usage.js';

/** The publisher of the events that hats makes itself. */
export const SYSTEM = '@hats';

export interface WaitingEvent extends RoutedEvent {
  since: number;
  /** Why the last step that took it did not count. */
  feedback?: string;
}

export interface Verdict {
  passed: boolean;
  report: string;
  byPerson?: boolean;
}

/** A step from its start until all that it caused is settled. */
export interface Step extends Omit<RecordOf<'step.started'>, 'type' | 'more'> {
  /** What the step is waiting for. */
  busy?: 'agent' | 'merge' | 'gate' | 'landing' | 'commit' | 'approval' | 'answer';
  /** The topic of the gate that it waits at. */
  gate?: string;
  messages: string[];
  result?: Extract<RecordOf<'step.finished'>, { status: 'ok' }>;
  merge?: RecordOf<'merge.finished'>;
  /** Set from the moment that files may have been written. */
  landingBegun?: boolean;
  landing?: RecordOf<'landing.finished'>;
  checks: Map<string, Verdict>;
  approvals: Map<string, Verdict>;
  /** For its work, or once it is promising, for what is left. */
  commit?: RecordOf<'commit.finished'>;
  answer?: string;
  /** Settled, and now only its promise is being judged. */
  promising?: boolean;
}

export interface FailingCheck {
  topic: string;
  command?: string;
  tests: string[];
  report?: string;
}

/** The change that is under review, and how far the review has come. */
export interface Reviewing {
  review?: Review;
  /** Whether files have changed since it was read. */
  stale: boolean;
  /** For each hat that was asked, its replies by the part that it has reviewed. */
  replies: Map<string, Map<number, Reply>>;
}

/** Where the work stands. This is the part of the state that a rewind takes back. */
export interface Flow {
  /** In order of arrival. An event stays here until the step that took it is settled. */
  queue: Map<number, WaitingEvent>;
  activations: Map<string, number>;
  exhausted: Set<string>;
  published: Set<string>;
  /** Each hat's latest topics in answer to each trigger. */
  answers: Map<string, Map<string, string[]>>;
  failedGates: Set<string>;
  /** Those of them whose commands failed, by topic. */
  failingChecks: Map<string, FailingCheck>;
  /** By command. */
  bestResults: Map<string, BestResults>;
  ids: Map<string, 'succeeded' | 'failed'>;
  /** The ids still being followed, and whether each has gone well so far. */
  openIds: Map<string, boolean>;
  /** By id, what each hat last published in its work on it. */
  reports: Map<string, Map<string, string>>;
  recent: string[];
  reviewing?: Reviewing;
  /** Each with the payload that it was asked to prove. */
  proofs: { step: number; topic: string; claim: string; proof: Proof }[];
  lastHat?: string;
  lastHatReply?: Reply;
  lastCoordinatorReply?: Reply;
  promiseMentioned: boolean;
}

/** A backend that its provider has turned away, `probes` times in a row for this cause, first at `since`. */
export interface SetAside extends Pick<RecordOf<'backend.limited'>, 'until' | 'cause' | 'hopeless'> {
  probes: number;
  since: number;
}

export interface HatTotals extends Usage {
  steps: number;
  ms: number;
}

export interface Checkpoint {
  name: string;
  iteration: number;
  ref?: string;
  at: number;
}

/** The fold of a run's records. */
export interface State extends RunSetup {
  flow: Flow;
  steps: Map<number, Step>;
  lastStep: number;
  lastSeq: number;
  /** The highest iteration begun, those to be begun again, and how many are over. */
  iterations: { highest: number; free: number[]; done: number };
  startedAt: number;
  updatedAt: number;
  runtimeMs: number;
  totals: Map<string, HatTotals>;
  failures: number;
  lastError?: string;
  /** A line for each of the last steps, and why the run had ended, until a step has answered since its resume. */
  lastSteps: string[];
  resumedAfter?: string;
  /** When a step began whose agent was at work in the run's files at a crash. It is cleared once a step has answered. */
  killedStepAt?: number;
  stalls: number;
  /** Fingerprints of what the run has published. */
  seen: Set<string>;
  messages: string[];
  notices: string[];
  /** The files that git has left conflicted during the run. */
  conflictedFiles: Set<string>;
  /** The untracked files that checks wrote and no step has edited. */
  checkOutput: Set<string>;
  notes: { id: string; text: string }[];
  pause?: { until: number; cause: RecordOf<'run.paused'>['cause'] };
  limited: Map<string, SetAside>;
  checkpoints: Checkpoint[];
  checkpointing: boolean;
  /** An action of the run's own, for which all steps wait. */
  busyWith?: 'diff' | 'baseline' | 'publish';
  commits: Commit[];
  /** How the push and the request went for this ending. */
  published?: RecordOf<'publish.finished'>;
  /** The ending that an error in them has taken the place of. */
  unpublished?: Ending;
  baseline?: Baseline;
  verification: Verification;
  /** How many gates in a row had a command that could not run. */
  missingInARow: number;
  /** The steps that large changes have added. */
  extraParts: number;
  /** The iteration of the last checkpoint tried, and whether any step has moved since. */
  lastCheckpoint?: { iteration: number; stale: boolean };
  stopping?: Ending & { abort?: boolean };
  ended?: Ending;
}

export function initialState({ type, at, format, more, ...setup }: RecordOf<'run.started'>): State {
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

export const waitsForPerson = ({ busy }: Step) => busy === 'approval' || busy === 'answer';
export const isWorking = (step: Step) => step.busy !== undefined && !waitsForPerson(step);

export function eventsOf({ flow }: State, step: Step): WaitingEvent[] {
  return step.events.flatMap((seq) => flow.queue.get(seq) ?? []);
}

/** The events that no step has taken. */
export function untaken({ flow, steps }: State): WaitingEvent[] {
  const taken = new Set([...steps.values()].flatMap(({ events }) => events));
  return [...flow.queue.values()].filter(({ seq }) => !taken.has(seq));
}

export const waitsForProvider = ({ pause }: Pick<State, 'pause'>) =>
  pause?.cause === 'limit' || pause?.cause === 'outage';

/** Time spent waiting for a person or for a provider is not runtime. */
export function isClockRunning({ steps, pause, ended }: State): boolean {
  const active = [...steps.values()];
  return !ended && (active.some(isWorking) || !(active.some(waitsForPerson) || waitsForProvider({ pause })));
}

export function runtimeAt(state: State, now: number): number {
  return state.runtimeMs + (isClockRunning(state) ? Math.max(0, now - state.updatedAt) : 0);
}

export function totalUsage({ totals }: State): Usage {
  const { partial, ...usage } = [...totals.values()].reduce<Usage>(addUsage, {});
  return partial && usage.costUsd !== undefined ? { ...usage, partial } : usage;
}
