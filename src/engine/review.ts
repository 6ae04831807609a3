/** What a run's reviewers are shown. It is settled before they start, so that all of them see one change. */
export interface Review {
  /** Which changes these are, in words. */
  title: string;
  /** What more there is to review, and how to ask for it. */
  hint?: string;
  /** The commits or trees that are compared. */
  from: string;
  to: string;
  /** How many files differ. */
  files: number;
  /** The files that each prompt shows. A large file is in several. */
  parts: string[][];
  skipped: SkippedFile[];
}

export interface SkippedFile {
  file: string;
  why: string;
  /** Set where the file should have been read, unlike a lock file. */
  missed?: true;
}

/** The `--base` of a run: as it was typed, and its merge base with HEAD when the run began. */
export interface Base {
  ref: string;
  commit: string;
}
