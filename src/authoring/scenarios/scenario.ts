// A scenario scripts what each hat replies and what each gate decides, and states what the run must then do.
// `hats test` plays it through the real engine. docs/scenarios.md explains each key of these types.

import type { EvidenceStatus, TrialKind } from '../../engine/evidence/types.js';
import type { Outcome } from '../../engine/records.js';
import type { RunVerdict } from '../../engine/run-verdict.js';
import type { Preset } from '../../preset/types.js';
import type { DraftEvent } from '../../protocol/tag.js';

/**
 * A scenario as schemas/scenarios.schema.json describes it. `P` is the type of a preset: as written in the file, or
 * loaded.
 */
export interface Scenario<P = Preset> {
  name: string;
  flags?: Flags;
  plan?: { id: string; needs?: string[] }[];
  args?: Record<string, string>;
  git?: boolean;
  parts?: number;
  replies?: Record<string, (string | ScriptedReply)[]>;
  gates?: Record<string, GateVerdict[]>;
  baseline?: GateVerdict;
  evidence?: ScriptedEvidence;
  notices?: string[];
  changed?: boolean;
  timeline?: TimelineEntry<P>[];
  expect: {
    path?: string[];
    outcome?: Outcome;
    verdict?: RunVerdict;
    result?: string;
    notices?: string[];
    /** By hat, the evidence that the prompt of each of its steps must show. */
    shown?: Record<string, Partial<Record<TrialKind, EvidenceStatus>>[]>;
  };
}

/**
 * A trial, such as `old-tests`, runs the tests whenever evidence is collected, so it has one status for each time.
 * `check` and `review` are judged once, at the end.
 */
export interface ScriptedEvidence extends Partial<Record<TrialKind, EvidenceStatus[]>> {
  check?: 'passed' | 'failed';
  review?: 'passed' | 'failed' | 'unknown';
}

export interface ScenarioFile<P = Preset> {
  preset: P;
  scenarios: Scenario<P>[];
}

/** What an agent replies in one step, or how that step fails. */
export interface ScriptedReply {
  text?: string;
  emit?: (Omit<DraftEvent, 'payload'> & { payload?: string })[];
  changed?: boolean;
  open_tasks?: number;
  /** Where a step in a worktree conflicts: in its merge, or when its changes are applied to the project (`landing`). */
  conflict?: 'merge' | 'landing';
  merges?: number;
  /** The commit that a git hook refuses: the step's own (`work`), or the run's last, of all that is left (`rest`). */
  hook_refuses?: 'work' | 'rest';
  seconds?: number;
  cost?: number;
  tokens?: number;
  error?: string;
  fatal?: string;
  /** The step meets a usage limit that resets after this many seconds. 0 means that the time is unknown. */
  limited?: number;
  cause?: 'credit' | 'outage';
  hangs?: boolean;
}

/** The outcome of a gate, or the test results from which the outcome is judged. */
export type GateVerdict =
  'pass' | 'fail' | 'reject' | 'missing' | { passed?: string[]; failed?: string[]; skipped?: string[] };

/** The flags of `hats run` that a scenario can set. */
export interface Flags {
  max_iterations?: number;
  max_runtime?: number;
  max_cost?: number;
  max_tokens?: number;
  verify?: string;
  baseline?: boolean;
  evidence?: boolean;
  known_failures?: boolean;
  commit?: boolean;
}

/** One entry of a timeline. It has a time (`at`), one of the other keys, or both. */
export interface TimelineEntry<P = Preset> {
  at?: number;
  /** The number of a step whose reply, merge, check, approval or landing now arrives. */
  done?: number;
  /** The number of a step that is interrupted. */
  cut?: number;
  /** The name of a checkpoint that is saved. */
  saved?: string;
  /** `hold` makes the next collection of evidence wait for a `finish` or a `cut`. */
  collection?: 'hold' | 'finish' | 'cut';
  say?: string;
  stop?: 'stopped' | 'interrupted' | 'error' | 'crash';
  slept?: number;
  rewind?: string;
  undo_rewind?: string;
  resume?: { flags?: Flags; preset?: P };
}

/** Thrown if a scenario asks for something that is impossible at that point in its run. */
export class ScenarioError extends Error {}
