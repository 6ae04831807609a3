// Evidence is what hats itself has found out about the files that a run delivers. docs/evidence.md describes each kind.

/** These kinds come from trials: runs of the tests on source from one tree and tests from another. */
export const TRIAL_KINDS = ['clean-checkout', 'change-tested', 'old-tests', 'failing-test'] as const;
export type TrialKind = (typeof TRIAL_KINDS)[number];

export type EvidenceKind = 'check' | TrialKind | 'review';

/** `unknown` means that hats could not find out. `skipped` means that the kind does not apply, or is turned off. */
export type EvidenceStatus = 'passed' | 'failed' | 'unknown' | 'skipped';

export interface Evidence {
  kind: EvidenceKind;
  status: EvidenceStatus;
  /** One line for a person, which names the tests or files concerned. */
  text: string;
}

/** The result of collecting evidence once. The journal stores it. */
export interface CollectedEvidence {
  /** The git tree that was examined: the starting files with the run's changes. Absent if git could not provide it. */
  tree?: string;
  /** The commit that was checked out at the time. */
  commit?: string;
  /** Set if the run had changed no file, so that nothing was collected. */
  isUnchanged?: true;
  /** One item for each trial kind. It is empty if the trials are turned off. */
  trials: Evidence[];
  /** Whether the existing tests kept all their code, apart from their names and the files that they are in. */
  keepsTestCode?: boolean;
  /** The files that differ from those that a reviewer approved. Absent if hats could not compare them. */
  changedSinceReview?: string[];
}

/** What the engine remembers for evidence. A rewind restores it. */
export interface EvidenceState {
  latest?: CollectedEvidence;
  /** Whether the files may have changed since evidence was last collected. */
  isStale: boolean;
  /** Whether the trials could give other results than in `latest`, even on the same files. */
  mustRepeatTrials?: boolean;
  /** The git tree that each reviewer saw when it last approved, by hat key or by `PERSON`. */
  approvedTrees: Map<string, string | undefined>;
  /** The git tree on which a check with `expect: fail` last failed as it had to. */
  failingTestTree?: string;
  /** The tests that passed earlier in the run and that the latest accepted check did not report. */
  missingTests: string[];
}

/** Stands for a person who approves the completion promise, in `approvedTrees`. */
export const PERSON = '@person';
