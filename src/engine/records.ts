import type { Overrides } from '../preset/overrides.js';
import type { Preset } from '../preset/types.js';
import type { Reply } from '../protocol/reply.js';
import type { Baseline, CheckReport, ConflictMarker, Proof } from './checks/types.js';
import type { NoticeCode } from './notices.js';
import type { PlannedTask } from './plan.js';
import type { Commit, PullRequest } from './publishing.js';
import type { Base, Review } from './review.js';
import type { Usage } from './usage.js';

/** The journal's format. docs/journal.md describes each record: users script against them. */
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

export interface Ending {
  outcome: Outcome;
  reason: string;
  /** The signal that interrupted the run. */
  signal?: string;
}

/** How often each gate has refused this line of work. */
export type Attempts = { gate: string; count: number }[];

export interface RoutedEvent {
  /** Unique in the run. */
  seq: number;
  topic: string;
  payload: string;
  /** A hat's key, `@coordinator` or `@hats`. */
  from: string;
  to: string;
  /** The step that caused it. */
  step?: number;
  opening?: true;
  defaulted?: true;
  outOfScope?: true;
  /** Why it went where it did, for its taker. */
  note?: string;
  /** What hats itself saw of the work that it speaks of. */
  evidence?: string;
  id?: string;
  needs?: string[];
  /** The ids of the events that led to it. */
  follows?: string[];
  attempts?: Attempts;
  /** The part of a large change that it asks about, or answers for. */
  part?: number;
}

export interface RunSetup {
  run: string;
  preset: Preset;
  overrides: Overrides;
  task: string;
  /** What the work is called, where that is not the task's first line. */
  title?: string;
  /** Follows the task as it is, with no placeholder filled: an issue, an earlier report, feedback. */
  quoted?: string;
  /** Read again before each step. */
  taskFile?: string;
  /** The open tasks of a `--plan`, and the file in which to tick them. */
  plan?: { file: string; tasks: PlannedTask[] };
  /** What `{{ verify }}` stands for. */
  verify?: string;
  git: boolean;
  /** The tree of the files when the run began. */
  baseTree?: string;
  base?: Base;
  /** The repository when the run began: its commit, its branch unless HEAD was detached, and its stash's entries. */
  head?: { commit?: string; branch?: string; stash: string[] };
  /** The hashes of the protected files that `baseTree` does not hold. */
  protectedFiles?: Record<string, string>;
  /** Set where the whole run has a worktree of its own. */
  branch?: string;
  /** The paths that the user had staged when a run that commits began. */
  staged?: string[];
  pullRequest?: PullRequest;
  revises?: Revised;
  /** The id of the job that it is the run of. */
  job?: number;
  /** The folder of its worktrees. Without it, they are in the run's own folder. */
  worktrees?: string;
}

/** The run that this one goes on from. */
export interface Revised {
  run: string;
  /** The commit and the files on which the first of them began. */
  commit?: string;
  baseTree?: string;
  /** The ids of the request's feedback that this run was given. */
  feedback: string[];
}

export type StepResult =
  | {
      status: 'ok';
      reply: Reply;
      /** Whether a file or the scratchpad changed. Absent where that was not looked at. */
      changed?: boolean;
      /** The trees of the files around the step. For a step in a worktree, they are commits. */
      trees?: { before: string; after: string };
      /** The messages of the commits that the agent made in its worktree, oldest first. */
      messages?: string[];
      /** The scratchpad's open tasks, where the reply promises. */
      openTasks?: string[];
      /** The new conflict markers in the run's files, where the reply promises. */
      markers?: ConflictMarker[];
    }
  /** `feedback` is for the next attempt. */
  | { status: 'failed' | 'fatal'; error: string; feedback?: string }
  /** The provider turned it away: for the `cause`, or else at a usage limit. */
  | { status: 'limited'; cause?: 'credit' | 'outage'; error: string; resetAt?: number };

/** What the world tells the engine. Each is journaled as it is. */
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
  /** Without a baseline, it was interrupted. */
  | { type: 'baseline.finished'; baseline?: Baseline; output?: string }
  | { type: 'approval.answered'; step: number; topic: string; approved: boolean; reason?: string }
  /** Without a review, there is nothing to show. */
  | { type: 'diff.finished'; review?: Review }
  | { type: 'message.received'; text: string }
  | { type: 'checkpoint.saved'; name: string; iteration: number; ref?: string }
  | { type: 'checkpoint.failed'; iteration: number; error: string }
  | ({ type: 'run.stopping'; abort?: boolean } & Ending)
  | { type: 'clock.skipped'; ms: number }
  | { type: 'note.saved'; id: string; text: string }
  /** Git left these files conflicted. Paths here and in the next two records start at the top of the repository. */
  | { type: 'conflicts.found'; paths: string[] }
  /** A check wrote these untracked files, so they are not part of the work. */
  | { type: 'output.found'; paths: string[] }
  /** A step edited these files of a check's output, so they are part of the work after all. */
  | { type: 'output.edited'; paths: string[] }
  | { type: 'warning'; text: string }
  /** What hats saw of the work, and a person should know. A record from an earlier release has no code. */
  | { type: 'notice'; code?: NoticeCode; text: string };

/** What the engine asks the world to do. Each is answered by a fact. */
export type Action =
  | {
      type: 'step.started';
      step: number;
      iteration: number;
      hat: string;
      events: number[];
      topics: string[];
      backend: string;
      /** The backend's place in the role's list. */
      choice: number;
      worktree?: true;
      /** An aggregate that goes on before all its events have come. */
      partial?: true;
    }
  | { type: 'merge.started'; step: number }
  | { type: 'landing.started'; step: number }
  | { type: 'gate.started'; step: number; topic: string }
  /** `verified` has the commands that the work has passed, and `ticks` the plan's tasks that it finishes. */
  | { type: 'commit.started'; step: number; verified: string[]; ticks: string[]; final?: true }
  | { type: 'publish.started' }
  | { type: 'baseline.started' }
  | { type: 'diff.started' }
  | { type: 'checkpoint.started'; iteration: number };

export type Decision =
  | ({ type: 'run.started'; format: number } & RunSetup)
  | ({ type: 'run.resumed' } & Partial<Pick<RunSetup, 'preset' | 'overrides' | 'task' | 'taskFile' | 'verify'>>)
  /** `ending` is that of a complete run whose rewind this undoes. */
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
      /** Set where the step's events stay in the queue, to be taken again. */
      again?: { feedback?: string; note?: string; attempts?: Attempts };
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
  'checkpoint.started': true,
};

export const isAction = (record: JournalRecord): record is RecordOf<Action['type']> => record.type in ACTIONS;
