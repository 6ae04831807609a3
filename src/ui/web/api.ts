// The data that the dashboard's server sends to its page. Both are built together, so these types are not a public
// API.

import type { Arrow, GraphLayout } from '../../authoring/graph-layout.js';
import type { Step } from '../../engine/state.js';
import type { Usage } from '../../engine/usage.js';
import type { JobStatus } from '../../queue/report.js';
import type { Request, RunReport, RunStatus } from '../../run/index.js';

/** What a step is occupied with, such as its agent, a gate or a wait for approval. */
export type StepActivity = NonNullable<Step['busy']>;

/** What the page can ask of a run. */
export type PageRequest = Extract<Request, { type: 'say' | 'stop' }> | (Request & { step: number; gate: string });

/** A run in the list. One whose journal cannot be read has a `problem` in place of a `status`. */
export interface ListedRun {
  id: string;
  status?: Pick<
    RunStatus,
    'state' | 'outcome' | 'task' | 'preset' | 'startedAt' | 'iterations' | 'runtimeMs' | 'usage'
  >;
  headline?: string;
  /** What the run needs from the user, if it is waiting for them. */
  needs?: string;
  /** Why the run ended, if it did not complete. */
  reason?: string;
  problem?: string;
}

export interface RunList {
  /** The name of the directory, without its path. */
  project: string;
  runs: ListedRun[];
  problem?: string;
}

export interface QueueView {
  /** A limited number of jobs. Those that need the user come first. */
  jobs: JobStatus[];
  /** A sentence that counts the jobs in each state. */
  tally: string;
  problem?: string;
}

/** A period in which a step does one thing. `to` is absent until the period ends. */
interface Phase {
  busy: StepActivity;
  from: number;
  to?: number;
}

/** A row of the timeline. */
export interface StepRow {
  step: number;
  iteration: number;
  hat: string;
  backend: string;
  /** The topics of the events that the step received. */
  took: string[];
  published: string[];
  phases: Phase[];
  /** Counted from 1. A new round starts when refused or rejected work is redone, or new work follows an approval. */
  round: number;
  /** The iteration whose refusal or rejection this step responds to. */
  fixes?: number;
  /** Set for a step that runs in parallel: `job` describes its work, and `lane` is the first step that had that job. */
  job?: string;
  lane?: number;
  /** Whether it changed a file or its scratchpad. */
  changed?: boolean;
  did?: 'built' | 'approved';
  /** A one-line summary of what the step published. */
  said?: string;
  /**
   * `refused` comes from a gate, the user, a conflict or the completion rules. The step itself reports `rejected`
   * (about another step's work) and `blocked` (about its own).
   */
  verdict?: 'ok' | 'refused' | 'rejected' | 'blocked' | 'failed' | 'limited' | 'interrupted';
  /** What came of the evidence that hats collected after this step. */
  evidence?: { text: string; hasDoubts: boolean };
  /** Why the verdict is not `ok`, on one line. */
  why?: string;
  usage?: Usage;
  /** The last thing that its agent said or did, while it works. */
  latest?: { text: string; at: number };
}

/** Something that happened to the run as a whole. */
export interface RunNote {
  at: number;
  /** A `turn` is a resume or a rewind. */
  kind: 'message' | 'warning' | 'turn';
  text: string;
}

/** An approval or an answer that a step needs from the user. */
export interface PendingQuestion {
  step: number;
  hat: string;
  /** The topic that needs approval. Absent for a plain question. */
  gate?: string;
  text: string;
}

/** A preset's graph, and how often the run went along each edge of each arrow. */
export type FlowPicture = Omit<GraphLayout, 'arrows'> & { arrows: (Omit<Arrow, 'edges'> & { taken: number[] })[] };

export interface RunOverview {
  /** The status at `updatedAt`. The page advances the elapsed time itself. */
  status: RunStatus;
  task: string;
  headline: string;
  names: [role: string, name: string][];
  /** Null where the preset is too large to draw. */
  flow: FlowPicture | null;
  asks: PendingQuestion[];
  notes: RunNote[];
  /** A value that changes whenever the run's diff may have changed. */
  filesStamp: string;
  result: string;
  /** Whether the run's process is alive. It stays alive briefly after the run ends. */
  live: boolean;
}

export type ReportView = Pick<RunReport, 'verdict' | 'evidence' | 'unverified' | 'commits'> & { markdown: string };

/** A `reset` carries the whole run. A `change` carries only the fields and rows that have changed. */
export type RunUpdate =
  | { type: 'reset'; overview: RunOverview; rows: StepRow[] }
  | { type: 'change'; overview: Partial<RunOverview>; rows: StepRow[] }
  | { type: 'problem'; problem: string };

export interface EventView {
  topic: string;
  /** The sender of an event that the step took, or the receiver of one that it published. Absent if not routed. */
  role?: string;
  payload: string;
}

export interface StepDetail {
  took: EventView[];
  published: EventView[];
  /** Events in the reply that were not routed, because they wait at a gate, were refused, or are not for a hat. */
  unrouted: EventView[];
  /** The end of the agent's last message. */
  final?: string;
  problems: string[];
  gates: { topic: string; byPerson: boolean; passed?: boolean; report?: string; log?: string }[];
  files: { name: string; bytes: number }[];
}

/** A file's text. For a large file, only its start and its end. */
export interface FileExcerpt {
  head: string;
  skippedBytes: number;
  tail: string;
}

export interface Transcript {
  entries: ({ text: string } | { tool: string; detail: string })[];
  /** Whether the start of the transcript is omitted. */
  cut: boolean;
}

export interface ChangedFile {
  path: string;
  /** Such as `new file`, `binary` or `renamed from a.ts`. */
  remark?: string;
  lockFile?: true;
  added: number;
  removed: number;
  /** Its hunks, as git writes them. */
  lines: string[];
  cut: boolean;
}

export interface Diff {
  /** A limited number of files. `totals` counts all of them. */
  files: ChangedFile[];
  totals: { files: number; added: number; removed: number };
  /** Set if the diff is against the current files, and so may include changes that the run did not make. */
  toPresent?: boolean;
}

export interface SourceLines {
  /** The number of the first line. */
  first: number;
  lines: string[];
}

/** Why there is nothing to show, or why a request was refused. */
export interface ProblemResponse {
  problem: string;
}
