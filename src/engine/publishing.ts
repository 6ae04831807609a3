/** A file that a run changed, with its counts of lines. A binary file has no counts. */
export interface ChangedFile {
  path: string;
  added?: number;
  removed?: number;
}

export interface Commit {
  hash: string;
  subject: string;
}

/** Where a run's pull request is opened. `url` and `draft` are set once it exists. */
export interface PullRequest {
  forge: 'github' | 'gitlab';
  remote: string;
  /** The target repository, if the remotes point to more than one. */
  repository?: string;
  base: string;
  /** The issue that the pull request closes, as `#7` or `owner/name#7`. */
  closes?: string;
  url?: string;
  draft?: boolean;
}
