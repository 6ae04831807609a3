/** What a run's reviewers are shown. It is fixed before they start, so that all of them see the same change. */
export interface Review {
  /** Describes which changes these are. */
  title: string;
  /** Tells the user what else could be reviewed, and how to ask for it. */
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
  /** Set if the file should have been reviewed. It is absent for a file that needs no review, such as a lock file. */
  missed?: true;
}

/** The `--base` of a run: the ref that the user gave, and its merge base with HEAD when the run began. */
export interface ReviewBase {
  ref: string;
  commit: string;
}
