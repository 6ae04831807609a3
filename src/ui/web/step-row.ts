import { listSome, oneLine } from '../../base/text.js';
import type { JournalRecord, RecordOf } from '../../engine/records.js';
import type { Busy, StepRow } from './api.js';
import { noteEvent } from './step-verdict.js';

const BUSY_AFTER: Partial<Record<JournalRecord['type'], Busy>> = {
  'merge.started': 'merge',
  'landing.started': 'landing',
  'commit.started': 'commit',
  'gate.started': 'gate',
  'approval.requested': 'approval',
  'question.asked': 'answer',
};

export function newRow({ step, iteration, hat, backend, topics, at }: RecordOf<'step.started'>): StepRow {
  const took = [...new Set(topics)];
  return { step, iteration, hat, backend, round: 1, took, published: [], phases: [{ busy: 'agent', from: at }] };
}

export function endPhase(row: StepRow, at: number): void {
  const last = row.phases.at(-1);
  if (last) last.to ??= at;
  row.latest = undefined;
}

/** What went wrong, if this record says that something did. */
export function problemIn(record: JournalRecord): { verdict: StepRow['verdict']; text: string } | undefined {
  const refused = (text: string) => ({ verdict: 'refused', text }) as const;
  switch (record.type) {
    case 'step.finished':
      if (record.status === 'ok') return undefined;
      return { verdict: record.status === 'limited' ? 'limited' : 'failed', text: record.error };
    case 'gate.finished':
      return record.passed ? undefined : refused(`The gate on ${record.topic} failed.`);
    case 'approval.answered':
      return record.approved ? undefined : refused(`You rejected ${record.topic}: ${record.reason ?? ''}`);
    case 'merge.finished':
    case 'landing.finished':
      return record.conflicts.length > 0 ? refused(`Conflicts in ${listSome(record.conflicts)}.`) : undefined;
    case 'commit.finished':
      return record.refusal === undefined ? undefined : refused(`The commit was refused: ${record.refusal}`);
    case 'promise.refused':
      return refused(`Not complete: ${record.reasons.join('\n')}`);
    default:
      return undefined;
  }
}

/** Why a gate failed: the tests, or else the start of what the agent was told. */
function causeIn(record: JournalRecord): string {
  if (record.type !== 'gate.finished') return '';
  const tests = record.checks?.flatMap(({ results }) => results?.failed ?? []) ?? [];
  return tests.length > 0 ? `Failing: ${listSome(tests, 3)}.` : (record.report ?? '').replace(/^\$ .*\n/, '');
}

function settle(row: StepRow, { stalled, promised }: RecordOf<'step.settled'>): void {
  if (stalled && !promised && !row.did && !row.verdict)
    Object.assign(row, { verdict: 'blocked', why: 'It made no progress.' });
  row.verdict ??= 'ok';
}

/** Applies one of a step's later records to its row. */
export function advanceRow(row: StepRow, record: JournalRecord): void {
  const [busy, problem] = [BUSY_AFTER[record.type], problemIn(record)];
  const hasReplied = row.usage !== undefined;
  endPhase(row, record.at);
  if (busy) row.phases.push({ busy, from: record.at });
  if (problem)
    Object.assign(row, { verdict: problem.verdict, why: oneLine(`${problem.text} ${causeIn(record)}`, 200) });
  if (record.type === 'step.finished') row.usage = record.usage ?? {};
  if (record.type === 'step.finished' && record.status === 'ok') row.changed = record.changed;
  if (record.type === 'event.queued' && record.from === row.hat) noteEvent(row, record);
  if (record.type === 'step.interrupted' && !hasReplied)
    Object.assign(row, { verdict: 'interrupted', why: 'Interrupted.', usage: record.usage });
  if (record.type === 'step.settled') settle(row, record);
  if (record.type === 'event.queued' && !row.published.includes(record.topic)) row.published.push(record.topic);
}
