import type { JournalRecord } from '../../engine/records.js';
import type { State } from '../../engine/state.js';

/** The name in git of the files as the run last saved them. */
export function latestFiles(records: readonly JournalRecord[], { checkpoints, baseTree }: State): string | undefined {
  const [workers, landed] = [new Set<number>(), new Set<number>()];
  for (const record of records) if (record.type === 'step.started' && record.worktree) workers.add(record.step);

  for (const record of records.toReversed()) {
    if (record.type === 'checkpoint.saved' && record.ref) return record.ref;
    if (record.type === 'run.rewound') return checkpoints.find(({ name }) => name === record.checkpoint)?.ref;
    if (record.type === 'landing.finished' && record.conflicts.length === 0) landed.add(record.step);
    if (record.type === 'merge.finished' && landed.has(record.step)) return record.merged;
    if (record.type === 'step.finished' && record.status === 'ok' && !workers.has(record.step))
      return record.trees?.after;
  }
  return baseTree;
}

/** The files at the end of a run that has ended. Without checkpoints, a last step that gave no reply has left no record. */
export function finalFiles(records: readonly JournalRecord[], state: State): string | undefined {
  const last = records.findLast(
    ({ type }) => type === 'checkpoint.saved' || type === 'step.finished' || type === 'step.interrupted',
  );
  const isRecorded = last?.type === 'checkpoint.saved' || (last?.type === 'step.finished' && last.status === 'ok');
  return (state.ended ?? state.stopping) && isRecorded ? latestFiles(records, state) : undefined;
}
