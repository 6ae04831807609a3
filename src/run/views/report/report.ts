import { count, listSome } from '../../../base/text.js';
import type { ChangedFile, Commit } from '../../../engine/publishing.js';
import type { Outcome } from '../../../engine/records.js';
import type { Usage } from '../../../engine/usage.js';
import type { CheckHistory } from './checks.js';

/** What `hats report --json` prints. Only `result` and `notes` are the agent's word. */
export interface RunReport {
  id: string;
  title: string;
  verdict: 'ready' | 'look' | 'unfinished' | 'no-changes';
  /** Absent while the run goes on, or after a crash. */
  outcome?: Outcome;
  reason: string;
  task: string;
  result: string;
  branch?: string;
  pullRequest?: string;
  /** Absent outside git. */
  files?: ChangedFile[];
  commits: Commit[];
  /** The ref that keeps work which is in no commit. */
  leftOver?: string;
  checks: CheckHistory[];
  notices: string[];
  unverified: string[];
  /** What agents have saved to memory. */
  notes: { id: string; text: string }[];
  iterations: number;
  runtimeMs: number;
  usage: Usage;
  next: { purpose: string; command: string }[];
}

/** `unchecked` has the files that changed after the last check that passed, and is absent if none did. */
export function unverifiedIn(
  { checks, files }: Pick<RunReport, 'checks' | 'files'>,
  unchecked: string[] | undefined,
): string[] {
  if (files?.length === 0) return [];
  const failing = checks.filter(({ after }) => after && after.status !== 'passed');
  const empty = checks.filter(({ after }) => after?.status === 'passed' && after.counts?.passed === 0);
  return [
    !unchecked && 'No check has passed on this work.',
    !!unchecked?.length &&
      `${count(unchecked.length, 'file')} changed after the last check that passed: ${listSome(unchecked)}.`,
    ...failing.map(
      ({ command, after }) => `${command} still fails${after?.failed?.length ? `: ${listSome(after.failed)}` : ''}.`,
    ),
    ...empty.map(({ command }) => `${command} passed with no test run.`),
  ].filter((line) => line !== false);
}

export function verdictOf({ outcome, files, notices, unverified }: Omit<RunReport, 'verdict'>): RunReport['verdict'] {
  if (outcome !== 'complete') return 'unfinished';
  if (files?.length === 0) return 'no-changes';
  return notices.length + unverified.length > 0 ? 'look' : 'ready';
}
