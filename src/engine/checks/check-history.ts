// Tracks how each check has gone over the whole run, and which files last passed one. The verdict is based on this.

import { changesFiles } from '../../preset/agents.js';
import { findGate, isOnlyVerify } from '../../preset/gates.js';
import type { JournalRecord, RecordOf } from '../records.js';
import { getCheckedTree, type State, type Step } from '../state.js';
import type { TestResults } from './test-results.js';
import type { CheckRun } from './types.js';

/** One run of a check, as a report shows it. */
export interface CheckSummary {
  status: CheckRun['status'];
  counts?: TestResults['counts'];
  /** The names of the tests that failed. */
  failed?: string[];
}

/** How one command has gone during the run. */
export interface CheckHistory {
  command: string;
  /** Its result in the baseline, which is the run of the project's check before the first step. */
  before?: CheckSummary;
  /**
   * Its latest result on work that is in the run's working directory, or was accepted for it. A check with
   * `expect: fail` is left out: its failure is intended, and would be reported as a check that still fails.
   */
  after?: CheckSummary;
  /** How many times it sent work back. */
  refusals: number;
}

/**
 * The files that passed a check. `final` means the working directory as it is now: it passed the gate on the agent's
 * claim that the task is complete, and no step has started since. After any other gate, a git tree names the files.
 */
type VerifiedFiles = { kind: 'final' } | { kind: 'tree'; tree: string };

/** What the run's gates have established. A rewind keeps the history, but not the verified files. */
export interface Verification {
  /** By command. It leaves out the baseline, which `listCheckHistory` adds. */
  history: Map<string, CheckHistory>;
  /** The files that most recently passed a check. Absent if none have, or if hats cannot name them. */
  verified?: VerifiedFiles;
  /** The value of `verified` when the run last ended. Undoing a rewind restores it. */
  verifiedAtEnd?: VerifiedFiles;
  /** The files on which a gate last accepted the project's check, until a step that may edit them starts. */
  projectCheck?: { tree: string; status: CheckRun['status'] };
}

const summarize = ({ status, results }: Pick<CheckRun, 'status' | 'results'>): CheckSummary => ({
  status,
  counts: results?.counts,
  failed: results?.failed,
});

export function foldVerification(state: State, record: JournalRecord): void {
  const { verification } = state;
  switch (record.type) {
    case 'run.ended':
      verification.verifiedAtEnd = verification.verified;
      return;
    case 'run.rewound': {
      // Undoing a rewind is recorded as another rewind, which carries the outcome that the run had before.
      const undoesRewind = record.ending !== undefined;
      verification.verified = undoesRewind ? verification.verifiedAtEnd : undefined;
      return;
    }
    case 'run.resumed':
      // A resume may bring another check.
      verification.projectCheck = undefined;
      return;
    case 'step.started':
      // Another step may change the files, so those that were checked are no longer the final ones.
      if (verification.verified?.kind === 'final') verification.verified = undefined;
      // Such a step can also change what a snapshot does not show, such as the installed packages.
      if (changesFiles(state.preset, record.hat)) verification.projectCheck = undefined;
      return;
    case 'gate.finished':
      foldGate(state, record);
      return;
  }
}

function foldGate({ preset, steps, verification }: State, record: RecordOf<'gate.finished'>): void {
  const { topic, passed, checks: reports = [] } = record;
  const step = steps.get(record.step);
  const checks = findGate(preset, topic)?.checks ?? [];
  // Work from a worktree is checked before it is written to the working directory. If it fails, it is never written.
  const isOnlyInWorktree = step?.merge !== undefined && step.landing === undefined;
  const isWorkKept = passed || !isOnlyInWorktree;

  for (const [index, report] of reports.entries()) {
    const { command, status, reused } = report;
    if (reused) continue;
    const check = checks[index];
    const tree = getCheckedTree(step);
    if (passed && tree && check?.expect === 'pass' && isOnlyVerify(check.run))
      verification.projectCheck = { tree, status };
    const history = verification.history.get(command) ?? { command, refusals: 0 };
    verification.history.set(command, history);
    // A gate stops at its first failing command, so the last report is of the command that refused the work.
    if (!passed && index === reports.length - 1) history.refusals++;
    if (isWorkKept && check?.expect !== 'fail') history.after = summarize(report);
  }

  if (!passed || !checks.some(({ expect }) => expect === 'pass')) return;
  verification.verified = topic === preset.loop.completionPromise ? { kind: 'final' } : findCheckedTree(step);
}

function findCheckedTree(step: Step | undefined): VerifiedFiles | undefined {
  const tree = getCheckedTree(step);
  return tree ? { kind: 'tree', tree } : undefined;
}

/** Lists each command that has run, starting with the baseline's. */
export function listCheckHistory({ baseline, verification }: Pick<State, 'baseline' | 'verification'>): CheckHistory[] {
  const atGates = [...verification.history.values()].map((history) => ({ ...history }));
  if (!baseline) return atGates;
  const { command } = baseline;
  const projectCheck = { command, refusals: 0, before: summarize(baseline), ...verification.history.get(command) };
  return [projectCheck, ...atGates.filter((history) => history.command !== command)];
}
