import type { TestResults } from './test-results.js';

/** A check with the project's scripts written out. */
export interface Definition {
  /** The commands that must all pass, in order. Each runs on its own. */
  links: string[];
  /** A command among them in which a failure may keep something else from running. */
  opaque?: string;
}

/** How one run of a check ended. */
export interface CheckRun {
  /** `missing` could not start or was stopped by the sandbox, and `cut` was ended by a timeout or a signal. Neither says anything about the work. */
  status: 'passed' | 'failed' | 'missing' | 'cut';
  /** The same in words, to follow "It". */
  ending: string;
  results?: TestResults;
}

/** The project's check, as it was and as it went before the first step. */
export interface Baseline extends CheckRun {
  command: string;
  definition: Definition;
}

/** What a gate saw of one of its commands. */
export interface CheckReport {
  command: string;
  status: CheckRun['status'];
  /** Of the tests that passed or were skipped, only those that no earlier check had named. */
  results?: TestResults;
}

/** What hats saw of a test that was written to show a bug: the tests that fail, or else why it proves nothing. */
export type Proof = { tests: string[]; patch: string; failure: string } | { unproved: string };

/** The first conflict marker that a run has added to a file. */
export interface ConflictMarker {
  /** The path from the top of the repository. */
  path: string;
  line: number;
  /** Whether git left the file conflicted during the run. */
  conflicted: boolean;
}
