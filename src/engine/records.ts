// The records of a run's journal. A fact reports what happened outside the engine, an action asks for something to be
// done, and a decision is the engine's own. Stored journals must always load, so no field here is ever renamed.
// The top of state.ts defines the terms: step, settled, the run's files, landing and the completion promise.

import type { Overrides } from '../preset/overrides.js';
import type { Preset } from '../preset/types.js';
import type { Reply } from '../protocol/reply.js';
import type { Baseline, CheckReport, ConflictMarker, Proof } from './checks/types.js';
import type { CollectedEvidence } from './evidence/types.js';
import type { NoticeCode } from './notices.js';
import type { PlannedTask } from './plan.js';
import type { Commit, PullRequest } from './publishing.js';
import type { Review, ReviewBase } from './review.js';
import type { Usage } from './usage.js';

/** The version of the journal's format. Users write scripts against the records, which docs/journal.md describes. */
export const FORMAT = 1;

export type Outcome =
  | 'complete'
  | 'cancelled'
  | 'stalled'
  | 'failed'
  | 'error'
  | 'max_iterations'
  | 'max_runtime'
  | 'max_cost'
  | 'stopped'
  | 'interrupted';

/** How a run ended, and why. */
export interface Ending {
  outcome: Outcome;
  reason: string;
  /** The signal that interrupted the run. */
  signal?: string;
}

/** How many times each gate has refused one piece of work. Events pass the counts on to the events that they cause. */
export type GateAttempts = { gate: string; count: number }[];

/** An event that has been given its recipient, `to`. */
export interface RoutedEvent {
  /** The event's number, which is unique in the run. */
  seq: number;
  topic: string;
  payload: string;
  /** A hat's key, `@coordinator` or `@hats`. */
  from: string;
  to: string;
  /** The step that caused the event. */
  step?: number;
  /** Set on the first event of a run, whose payload is the task. */
  opening?: true;
  /** Set if the agent published nothing and the hat's `default_publishes` was used. */
  defaulted?: true;
  /** Set if the hat is not allowed to publish this topic. */
  outOfScope?: true;
  /** Tells the recipient why the event did not take its usual route. */
  note?: string;
  /** What hats itself observed about the work that the event describes. */
  evidence?: string;
  id?: string;
  /** The ids whose work must succeed before this event is taken. */
  needs?: string[];
  /** The ids of the events that led to this one. */
  follows?: string[];
  attempts?: GateAttempts;
  /** The part of a large change that the event asks about or reports on. */
  part?: number;
}

/** What is fixed when a run starts. */
export interface RunSetup {
  run: string;
  preset: Preset;
  overrides: Overrides;
  task: string;
  /** The title of the work, if it is not the task's first line. */
  title?: string;
  /** Text that follows the task with no placeholder filled in: an issue, an earlier report or feedback. */
  quoted?: string;
  /** The file with the task, which is read again before each step. */
  taskFile?: string;
  /** The open tasks of a `--plan`, and the file in which to tick them. */
  plan?: { file: string; tasks: PlannedTask[] };
  /** What `{{ verify }}` stands for. */
  verify?: string;
  git: boolean;
  /** Whether the verdict rests on evidence. A run of an earlier release lacks this, and keeps the verdict that it had. */
  usesEvidence?: true;
  /** The tree of the files when the run began. */
  baseTree?: string;
  base?: ReviewBase;
  /** The repository when the run began: its commit, its branch unless HEAD was detached, and its stash's entries. */
  head?: { commit?: string; branch?: string; stash: string[] };
  /** The hashes of the protected files that `baseTree` does not contain. */
  protectedFiles?: Record<string, string>;
  /** The run's branch, if the whole run has a worktree of its own. */
  branch?: string;
  /** The paths that the user had staged when a run that commits began. */
  staged?: string[];
  pullRequest?: PullRequest;
  revises?: RevisedRun;
  /** The id of the queued job that this run belongs to. */
  job?: number;
  /** The folder for the run's worktrees. If it is absent, they are in the run's own folder. */
  worktrees?: string;
}

/** The earlier run that a revision continues. */
export interface RevisedRun {
  run: string;
  /** The commit and the files on which the first run in the chain of revisions began. */
  commit?: string;
  baseTree?: string;
  /** The ids of the pull request's feedback that this run was given. */
  feedback: string[];
}

export type StepResult =
  | {
      status: 'ok';
      reply: Reply;
      /** Whether a file or the scratchpad changed. Absent if hats did not look. */
      changed?: boolean;
      /** The trees of the files around the step. For a step in a worktree, they are commits. */
      trees?: { before: string; after: string };
      /** The messages of the commits that the agent made in its worktree, oldest first. */
      messages?: string[];
      /** The scratchpad's open tasks, if the reply promises completion. */
      openTasks?: string[];
      /** The new conflict markers in the run's files, if the reply promises completion. */
      markers?: ConflictMarker[];
    }
  /** `feedback` is for the next attempt. */
  | { status: 'failed' | 'fatal'; error: string; feedback?: string }
  /** The provider refused the call. Without a `cause`, the reason is a usage limit. */
  | { status: 'limited'; cause?: 'credit' | 'outage'; error: string; resetAt?: number };

/** An input to the engine. Each fact is written to the journal unchanged. */
export type Fact =
  | ({ type: 'step.finished'; step: number; usage?: Usage } & StepResult)
  | { type: 'step.interrupted'; step: number; usage?: Usage }
  | { type: 'merge.finished'; step: number; conflicts: string[]; onto: string; merged: string; scratchpads?: string[] }
  | {
      type: 'landing.finished';
      step: number;
      conflicts: string[];
      files: number;
      openTasks?: string[];
      markers?: ConflictMarker[];
    }
  | {
      type: 'gate.finished';
      step: number;
      topic: string;
      passed: boolean;
      report?: string;
      checks?: CheckReport[];
      proof?: Proof;
    }
  /** With neither a commit nor a refusal, there was nothing to commit. */
  | { type: 'commit.finished'; step: number; commit?: Commit; refusal?: string }
  /** With neither a URL nor an error, there was nothing to push. */
  | { type: 'publish.finished'; url?: string; draft?: boolean; error?: string }
  /** Without a baseline, the check was interrupted. */
  | { type: 'baseline.finished'; baseline?: Baseline; output?: string }
  | { type: 'approval.answered'; step: number; topic: string; approved: boolean; reason?: string }
  /** Without a review, there is nothing to show. */
  | { type: 'diff.finished'; review?: Review }
  /** `collected` is absent if the collection was interrupted. */
  | { type: 'evidence.finished'; final?: true; collected?: CollectedEvidence }
  | { type: 'message.received'; text: string }
  | { type: 'checkpoint.saved'; name: string; iteration: number; ref?: string }
  | { type: 'checkpoint.failed'; iteration: number; error: string }
  | ({ type: 'run.stopping'; abort?: boolean } & Ending)
  /** This much time passed that does not count as runtime. */
  | { type: 'clock.skipped'; ms: number }
  | { type: 'note.saved'; id: string; text: string }
  /** Git left these files conflicted. Paths here and in the next two records start at the top of the repository. */
  | { type: 'conflicts.found'; paths: string[] }
  /** A check wrote these untracked files, so they are not part of the work. */
  | { type: 'output.found'; paths: string[] }
  /** A step edited these files of a check's output, so they are part of the work after all. */
  | { type: 'output.edited'; paths: string[] }
  | { type: 'warning'; text: string }
  /** Something about the work that a person should know. A record from an earlier release has no code. */
  | { type: 'notice'; code?: NoticeCode; text: string };

/** Something that the engine asks its caller to do. Each action is answered by a fact. */
export type Action =
  | {
      type: 'step.started';
      step: number;
      iteration: number;
      hat: string;
      events: number[];
      topics: string[];
      backend: string;
      /** The backend's index in the role's list of backends. */
      choice: number;
      worktree?: true;
      /** Set if an aggregating hat starts before all of its events have arrived. */
      partial?: true;
    }
  | { type: 'merge.started'; step: number }
  | { type: 'landing.started'; step: number }
  | { type: 'gate.started'; step: number; topic: string }
  /**
   * `verified` has the commands that the work has passed, and `ticks` the plan's tasks that it finishes. `final` marks
   * the commit of all remaining changes as the run completes.
   */
  | { type: 'commit.started'; step: number; verified: string[]; ticks: string[]; final?: true }
  | { type: 'publish.started' }
  | { type: 'baseline.started' }
  | { type: 'diff.started' }
  /** `final` means that the run is about to complete. Otherwise a reviewer is about to be shown the changes. */
  | { type: 'evidence.started'; final?: true }
  | { type: 'checkpoint.started'; iteration: number };

/** Something that the engine has decided, and that needs no action. */
export type Decision =
  | ({ type: 'run.started'; format: number } & RunSetup)
  | ({ type: 'run.resumed' } & Partial<Pick<RunSetup, 'preset' | 'overrides' | 'task' | 'taskFile' | 'verify'>>)
  /** With `ending`, this undoes the rewind of a complete run, which then has that ending again. */
  | { type: 'run.rewound'; checkpoint: string; ending?: Ending }
  | { type: 'run.paused'; until: number; cause: 'retry' | 'cooldown' | 'limit' | 'outage' }
  | ({ type: 'run.ended' } & Ending)
  | ({ type: 'event.queued' } & RoutedEvent)
  | { type: 'event.rerouted'; seq: number; topic: string; note: string }
  | { type: 'event.dropped'; seq: number; topic: string; hat: string }
  | { type: 'event.split'; seq: number; topic: string; parts: number }
  | { type: 'id.resolved'; id: string; succeeded: boolean }
  | { type: 'approval.requested'; step: number; topic: string; payload: string }
  | { type: 'question.asked'; step: number; hat: string; text: string }
  | { type: 'question.answered'; step: number; text: string }
  | {
      type: 'step.settled';
      step: number;
      /** The topics that the step itself published, in scope and past their gates. */
      published: string[];
      stalled?: true;
      promised?: true;
      /** Set if the step's events stay in the queue, to be taken again. */
      again?: { feedback?: string; note?: string; attempts?: GateAttempts };
    }
  | { type: 'promise.refused'; step: number; reasons: string[] }
  | { type: 'promise.accepted'; step: number }
  | { type: 'backend.limited'; backend: string; until: number; cause?: 'credit' | 'outage'; hopeless?: string };

export type Entry = Fact | Action | Decision;

/** One line of the journal. `at` is in epoch milliseconds; `more` says that the next line is part of the same write. */
export type JournalRecord = Entry & { at: number; more?: true };

export type RecordOf<Type extends Entry['type']> = Extract<JournalRecord, { type: Type }>;

const ACTIONS: Record<Action['type'], true> = {
  'step.started': true,
  'merge.started': true,
  'landing.started': true,
  'gate.started': true,
  'commit.started': true,
  'publish.started': true,
  'baseline.started': true,
  'diff.started': true,
  'evidence.started': true,
  'checkpoint.started': true,
};

export const isAction = (record: JournalRecord): record is RecordOf<Action['type']> => record.type in ACTIONS;
