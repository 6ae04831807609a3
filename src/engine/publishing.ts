export interface ChangedFile {
  path: string;
  added?: number;
  removed?: number;
}

export interface Commit {
  hash: string;
  subject: string;
}

/** Where a run's pull request goes, and which it is once there is one. */
export interface PullRequest {
  forge: 'github' | 'gitlab';
  remote: string;
  /** The repository, where the remotes leave a choice. */
  repository?: string;
  base: string;
  /** The issue that it closes, as `#7` or `owner/name#7`. */
  closes?: string;
  url?: string;
  draft?: boolean;
}
