/** Says what kind of thing a notice reports. Programs branch on these, so a released code never changes its meaning. */
export type NoticeCode =
  | 'branch-switched'
  | 'check-changed'
  | 'conflict-markers'
  | 'flaky-check'
  | 'hidden-failures'
  | 'hook-rewrote-files'
  | 'ignored-file-revealed'
  | 'ignored-work'
  | 'left-over-conflict'
  | 'lock-file-changed'
  | 'run-lost'
  | 'sandbox-blocked-host'
  | 'sandbox-blocked-write'
  | 'sandbox-file-moved'
  | 'sandbox-git-not-imported'
  | 'setup-failed'
  | 'stash-entry-added'
  | 'stash-entry-lost'
  | 'submodule-work'
  | 'test-report-too-large'
  | 'tests-lost'
  | 'tool-refused'
  | 'user-file-changed'
  | 'user-file-committed'
  | 'user-work-discarded'
  | 'watch-failed'
  | 'worktree-lacks-files';

/** Records something that hats saw of the work and that a person should know. The same text is recorded only once. */
export type ReportNotice = (code: NoticeCode, text: string) => void;
