// Builds a step's timeline row from the step's journal records.
import { formatShortList, toOneLine } from '../../base/text.js';
import type { JournalRecord, RecordOf } from '../../engine/records.js';
import type { StepActivity, StepRow } from './api.js';
import { applyPublishedEvent } from './step-verdict.js';

const ACTIVITY_STARTED_BY: Partial<Record<JournalRecord['type'], StepActivity>> = {
  'merge.started': 'merge',
  // Landing brings a parallel step's changes from its worktree into the run's working directory.
  'landing.started': 'landing',
  'commit.started': 'commit',
  'gate.started': 'gate',
  'approval.requested': 'approval',
  'question.asked': 'answer',
};

export function createStepRow({ step, iteration, hat, backend, topics, at }: RecordOf<'step.started'>): StepRow {
  const took = [...new Set(topics)];
  return { step, iteration, hat, backend, round: 1, took, published: [], phases: [{ busy: 'agent', from: at }] };
}

export function endPhase(row: StepRow, at: number): void {
  const last = row.phases.at(-1);
  if (last) last.to ??= at;
  row.latest = undefined;
}

/** Returns the problem that a record reports, if any. */
export function findProblem(record: JournalRecord): { verdict: StepRow['verdict']; text: string } | undefined {
  const createRefusal = (text: string) => ({ verdict: 'refused', text }) as const;
  switch (record.type) {
    case 'step.finished':
      if (record.status === 'ok') return undefined;
      return { verdict: record.status === 'limited' ? 'limited' : 'failed', text: record.error };
    case 'gate.finished':
      return record.passed ? undefined : createRefusal(`The gate on ${record.topic} failed.`);
    case 'approval.answered':
      return record.approved ? undefined : createRefusal(`You rejected ${record.topic}: ${record.reason ?? ''}`);
    case 'merge.finished':
    case 'landing.finished':
      return record.conflicts.length > 0
        ? createRefusal(`Conflicts in ${formatShortList(record.conflicts)}.`)
        : undefined;
    case 'commit.finished':
      return record.refusal === undefined ? undefined : createRefusal(`The commit was refused: ${record.refusal}`);
    case 'promise.refused':
      return createRefusal(`Not complete: ${record.reasons.join('\n')}`);
    default:
      return undefined;
  }
}

/** Explains a failed gate with its failing tests, or else with the report that the agent was given. */
function describeGateFailure(record: JournalRecord): string {
  if (record.type !== 'gate.finished') return '';
  const tests = record.checks?.flatMap(({ results }) => results?.failed ?? []) ?? [];
  if (tests.length > 0) return `Failing: ${formatShortList(tests, 3)}.`;
  const commandLine = /^\$ .*\n/;
  return (record.report ?? '').replace(commandLine, '');
}

function setFinalVerdict(row: StepRow, { stalled, promised: claimedCompletion }: RecordOf<'step.settled'>): void {
  if (stalled && !claimedCompletion && !row.did && !row.verdict) {
    row.verdict = 'blocked';
    row.why = 'It made no progress.';
  }
  row.verdict ??= 'ok';
}

/** Applies one of a step's later records to its row. */
export function advanceRow(row: StepRow, record: JournalRecord): void {
  const busy = ACTIVITY_STARTED_BY[record.type];
  const problem = findProblem(record);
  // `step.finished` always sets `usage` below, even if the agent reported none.
  const hasReplied = row.usage !== undefined;
  endPhase(row, record.at);
  if (busy) row.phases.push({ busy, from: record.at });
  if (problem) {
    row.verdict = problem.verdict;
    row.why = toOneLine(`${problem.text} ${describeGateFailure(record)}`, 200);
  }
  if (record.type === 'step.finished') row.usage = record.usage ?? {};
  if (record.type === 'step.finished' && record.status === 'ok') row.changed = record.changed;
  if (record.type === 'event.queued' && record.from === row.hat) applyPublishedEvent(row, record);
  if (record.type === 'step.interrupted' && !hasReplied) {
    row.verdict = 'interrupted';
    row.why = 'Interrupted.';
    row.usage = record.usage;
  }
  if (record.type === 'step.settled') setFinalVerdict(row, record);
  if (record.type === 'event.queued' && !row.published.includes(record.topic)) row.published.push(record.topic);
}
