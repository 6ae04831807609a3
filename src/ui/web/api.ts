// What the server sends to the page. Both are built together, so none of this is a promise to anyone else.

import type { Arrow, GraphLayout } from '../../authoring/graph-layout.js';
import type { Step } from '../../engine/state.js';
import type { Usage } from '../../engine/usage.js';
import type { JobStatus } from '../../queue/report.js';
import type { Request, RunReport, RunStatus } from '../../run/index.js';

export type Busy = NonNullable<Step['busy']>;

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
  /** What it wants of a person, if it waits for one. */
  needs?: string;
  /** Why it ended, where it did not complete. */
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
  /** The first so many, with those that need a person first. */
  jobs: JobStatus[];
  tally: string;
  problem?: string;
}

/** A stretch of one step's time. The last has no end while it lasts. */
export interface Phase {
  busy: Busy;
  from: number;
  to?: number;
}

/** A row of the timeline. */
export interface StepRow {
  step: number;
  iteration: number;
  hat: string;
  backend: string;
  took: string[];
  published: string[];
  phases: Phase[];
  /** Counted from 1. The next begins when work that was sent back is taken up. */
  round: number;
  /** The iteration whose refusal or rejection it takes up. */
  fixes?: number;
  /** Where it works beside others: what it was given to do, and the first step that had that job. */
  job?: string;
  lane?: number;
  /** Whether it changed a file or its scratchpad. */
  changed?: boolean;
  did?: 'built' | 'approved';
  /** The gist of what it published. */
  said?: string;
  /**
   * `refused` is by a gate, a person, a conflict or the rules of completion. `rejected` and `blocked` are the step's
   * own word: on another's work, and on its own.
   */
  verdict?: 'ok' | 'refused' | 'rejected' | 'blocked' | 'failed' | 'limited' | 'interrupted';
  /** Why the verdict is not `ok`, on one line. */
  why?: string;
  usage?: Usage;
  /** The last thing that its agent said or did, while it works. */
  latest?: { text: string; at: number };
}

/** Something that happened to the run as a whole. */
export interface Note {
  at: number;
  kind: 'message' | 'warning' | 'turn';
  text: string;
}

/** What a step asks of a person. */
export interface Question {
  step: number;
  hat: string;
  /** Absent for a question. */
  gate?: string;
  text: string;
}

/** A preset's graph, and how often the run went along each edge of each arrow. */
export type FlowPicture = Omit<GraphLayout, 'arrows'> & { arrows: (Omit<Arrow, 'edges'> & { taken: number[] })[] };

export interface RunOverview {
  /** As it stood at `updatedAt`: the page runs the clock. */
  status: RunStatus;
  task: string;
  headline: string;
  names: [role: string, name: string][];
  /** Null where the preset is too large to draw. */
  flow: FlowPicture | null;
  asks: Question[];
  notes: Note[];
  /** Changes when the run's diff may have. */
  filesStamp: string;
  result: string;
  /** Whether its process is there, as it still is for a moment after its end. */
  live: boolean;
}

export type ReportView = Pick<RunReport, 'verdict' | 'unverified' | 'commits'> & { markdown: string };

/** With `reset`, all there is to know. Without, the parts and rows that have changed. */
export type RunUpdate =
  | { type: 'reset'; overview: RunOverview; rows: StepRow[] }
  | { type: 'change'; overview: Partial<RunOverview>; rows: StepRow[] }
  | { type: 'problem'; problem: string };

export interface EventView {
  topic: string;
  /** Who an event that was taken came from, or who one that was published went to. None where it went nowhere. */
  role?: string;
  payload: string;
}

export interface StepDetail {
  took: EventView[];
  published: EventView[];
  /** What its reply held that was not routed: it waits at a gate, was refused, or is not for a hat. */
  unrouted: EventView[];
  /** The end of the agent's last message. */
  final?: string;
  problems: string[];
  gates: { topic: string; byPerson: boolean; passed?: boolean; report?: string; log?: string }[];
  files: { name: string; bytes: number }[];
}

/** A file, or where it is large, its two ends. */
export interface Excerpt {
  head: string;
  skippedBytes: number;
  tail: string;
}

export interface Transcript {
  entries: ({ text: string } | { tool: string; detail: string })[];
  /** Whether its start is left out. */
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
  /** The first so many. The totals count them all. */
  files: ChangedFile[];
  totals: { files: number; added: number; removed: number };
  /** Set where the comparison is with the files as they are now, whoever changed them. */
  toPresent?: boolean;
}

export interface SourceLines {
  /** The number of the first line. */
  first: number;
  lines: string[];
}

/** Why there is nothing to show, or why a request was refused. */
export interface Refusal {
  problem: string;
}
