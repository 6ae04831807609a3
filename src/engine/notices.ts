// A notice is something that hats observed about the work and that a person should know before merging it.

/** Each code names one kind of notice. Programs branch on them, so a released code never changes its meaning. */
export const NOTICE_CODES = [
  'branch-switched',
  'check-changed',
  'conflict-markers',
  'flaky-check',
  'hidden-failures',
  'hook-rewrote-files',
  'ignored-file-revealed',
  'ignored-work',
  'left-over-conflict',
  'lock-file-changed',
  'run-lost',
  'sandbox-blocked-host',
  'sandbox-blocked-write',
  'sandbox-file-moved',
  'sandbox-git-not-imported',
  'setup-failed',
  'stash-entry-added',
  'stash-entry-lost',
  'submodule-work',
  'test-report-too-large',
  'tests-lost',
  'tool-refused',
  'user-file-changed',
  'user-file-committed',
  'user-work-discarded',
  'watch-failed',
  'worktree-lacks-files',
] as const;

export type NoticeCode = (typeof NOTICE_CODES)[number];

export interface Notice {
  code: NoticeCode;
  text: string;
}

/** Records a notice. The same text is recorded only once in a run. */
export type ReportNotice = (code: NoticeCode, text: string) => void;
