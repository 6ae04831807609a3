// Works out from a run's journal which git object holds its most recent files.
import type { JournalRecord } from '../../engine/records.js';
import type { State } from '../../engine/state.js';

/** Returns the ref, commit or tree that holds the files as the run last saved them. */
export function findLatestFiles(
  records: readonly JournalRecord[],
  { checkpoints, baseTree }: State,
): string | undefined {
  // The work of a step in a worktree counts only once it has landed, that is, been merged into the working directory.
  const worktreeSteps = new Set<number>();
  const landedSteps = new Set<number>();
  for (const record of records) if (record.type === 'step.started' && record.worktree) worktreeSteps.add(record.step);

  for (const record of records.toReversed()) {
    if (record.type === 'checkpoint.saved' && record.ref) return record.ref;
    if (record.type === 'run.rewound') return checkpoints.find(({ name }) => name === record.checkpoint)?.ref;
    if (record.type === 'landing.finished' && record.conflicts.length === 0) landedSteps.add(record.step);
    if (record.type === 'merge.finished' && landedSteps.has(record.step)) return record.merged;
    if (record.type === 'step.finished' && record.status === 'ok' && !worktreeSteps.has(record.step))
      return record.trees?.after;
  }
  return baseTree;
}

/**
 * Returns the files at the end of a run, or undefined if it has not ended or they were not recorded. That happens when
 * checkpoints are off and the last step gave no reply.
 */
export function findFinalFiles(records: readonly JournalRecord[], state: State): string | undefined {
  const last = records.findLast(
    ({ type }) => type === 'checkpoint.saved' || type === 'step.finished' || type === 'step.interrupted',
  );
  const isRecorded = last?.type === 'checkpoint.saved' || (last?.type === 'step.finished' && last.status === 'ok');
  const isOver = (state.ended ?? state.stopping) !== undefined;
  return isOver && isRecorded ? findLatestFiles(records, state) : undefined;
}
