// Summarises a step as a symbol, a label and one line of text.
import { formatShortList } from '../../../base/text.js';
import { formatDuration } from '../../../base/time.js';
import type { StepRow } from '../api.js';
import { isLive, needsUser, type RunModel } from './run-model.js';
import { ACTIVITY_LABELS, isWait, type Tone } from './words.js';

export interface RowSummary {
  sign: string;
  label: string;
  tone: Tone;
  text: string;
}

const MARKS: Record<NonNullable<StepRow['verdict']>, [sign: string, label: string, tone: Tone]> = {
  ok: ['✓', 'done', 'good'],
  refused: ['✕', 'refused', 'bad'],
  rejected: ['✕', 'rejected', 'bad'],
  blocked: ['!', 'blocked', 'warn'],
  failed: ['✕', 'failed', 'bad'],
  limited: ['!', 'turned away by the provider', 'warn'],
  interrupted: ['–', 'interrupted', 'plain'],
};

/** A row mentions a silence longer than this, which helps to tell a slow agent from a hung one. */
const SILENCE_MS = 10_000;

export function summarizeRow(run: RunModel, row: StepRow, now: number): RowSummary {
  const { verdict, why, did, fixes, said, took, published, latest } = row;
  const phase = row.phases.at(-1);
  const isOpen = phase !== undefined && phase.to === undefined;
  if (isOpen && isWait(phase.busy) && needsUser(run))
    return { sign: '?', label: 'needs you', tone: 'warn', text: ACTIVITY_LABELS[phase.busy] };
  if (isOpen && isLive(run.status)) {
    const silence = now - (latest?.at ?? phase.from);
    const silenceNote =
      phase.busy === 'agent' && silence > SILENCE_MS ? `silent for ${formatDuration(silence)} · ` : '';
    const label = fixes === undefined ? 'under way' : 'fixing';
    return { sign: '●', label, tone: 'live', text: silenceNote + (latest?.text || ACTIVITY_LABELS[phase.busy]) };
  }
  const topicLists = [took, published].map((topics) => formatShortList(topics, 2)).filter(Boolean);
  const text = why ?? (said || topicLists.join(' → '));
  if (!verdict) return { sign: '–', label: 'unfinished', tone: 'plain', text };
  const [sign, label, tone] = MARKS[verdict];
  const result = fixes !== undefined && row.changed && did !== 'approved' ? 'fixed' : did;
  return { sign, label: (verdict === 'ok' && result) || label, tone, text };
}

/** Summarises a round's steps in a few words, such as `built, rejected`. */
export function summarizeRound(run: RunModel, round: number, now: number): string {
  const labels = run.rows.filter((row) => row.round === round).map((row) => summarizeRow(run, row, now).label);
  return [...new Set(labels.filter((label) => label !== 'done'))].join(', ');
}
