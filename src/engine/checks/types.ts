// A check is a shell command that verifies the work, such as `npm test`. Journals store most of these types.

import type { TestResults } from './test-results.js';

/** A check's command, with the project's scripts (such as those in package.json) expanded into what they run. */
export interface CheckDefinition {
  /** The commands that must all pass, in order. Each one can run on its own. */
  links: string[];
  /** A command in `links` that could not be split, so a failure in it may keep its other parts from running. */
  opaque?: string;
}

/** How one run of a check ended. */
export interface CheckRun {
  /**
   * `missing` means that the command could not start or that the sandbox stopped it. `cut` means that a timeout or a
   * signal ended it. Neither says anything about the quality of the work.
   */
  status: 'passed' | 'failed' | 'missing' | 'cut';
  /** How it ended, as a phrase that can follow "It": for example, "exited with code 1". */
  ending: string;
  results?: TestResults;
}

/** A run of a check, with its output. */
export interface CheckResult extends CheckRun {
  /** The part of the output that is shown in a prompt. */
  output: string;
}

/** The project's check and its result before the first step. Later results are compared with it. */
export interface Baseline extends CheckRun {
  command: string;
  definition: CheckDefinition;
}

/** What the journal records about one command of a gate. */
export interface CheckReport {
  command: string;
  status: CheckRun['status'];
  /** To keep the journal small, this names a passed or skipped test only if no earlier check has named it. */
  results?: TestResults;
  /** Some of the tests that passed earlier in the run and were not reported this time, though the total did not fall. */
  missing?: string[];
  /** Set if the command was not run, because it had passed on the same files. */
  reused?: true;
}

/** The result of a test that was written to show a bug: the tests that fail, or the reason why it proves nothing. */
export type Proof = { tests: string[]; patch: string; failure: string } | { unproved: string };

/** The first conflict marker that a run has added to a file. */
export interface ConflictMarker {
  /** The path from the top of the repository. */
  path: string;
  line: number;
  /** Whether git left the file conflicted during the run. */
  conflicted: boolean;
}
