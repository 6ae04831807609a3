// Describes evidence in a terminal: one line in the log for each collection, and the whole list in the summary.

import {
  isDoubtful,
  listEvidenceLines,
  summarizeEvidence,
  VERDICT_HEADLINES,
} from '../../engine/evidence/evidence-lines.js';
import type { RecordOf } from '../../engine/records.js';
import type { RunReport } from '../../run/index.js';
import { type Line, toShortLine } from './line.js';

export function renderCollectedEvidence({ collected }: RecordOf<'evidence.finished'>): Line[] {
  const trials = collected?.trials ?? [];
  if (trials.length === 0) return [];
  const text = `Evidence: ${summarizeEvidence(trials)}`;
  return [trials.some(isDoubtful) ? { text: `! ${text}`, tone: 'yellow' } : { text: `✓ ${text}`, tone: 'green' }];
}

export type JudgedRun = Pick<RunReport, 'verdict' | 'evidence' | 'unverified'>;

/** Only a complete run that changed files has a choice to explain. For any other, the summary's first line says it all. */
export function renderVerdict(report: JudgedRun): Line[] {
  if (report.verdict !== 'ready' && report.verdict !== 'look') return [];
  return [
    { text: `${VERDICT_HEADLINES[report.verdict]}.` },
    ...listEvidenceLines(report).map(({ sign, label, text }) => ({
      text: `${sign} ${label}: ${toShortLine(text, 2000)}`,
    })),
  ];
}
