// Arranges a run's verdict and evidence for display. The report, the terminal and the dashboard all use it, and each
// escapes the text in its own way. The dashboard's page bundles this file, so it may import only types.

import type { RunJudgement, RunVerdict } from '../run-verdict.js';
import type { Evidence, EvidenceStatus } from './types.js';

export const VERDICT_HEADLINES: Record<RunVerdict, string> = {
  ready: 'Ready to review and merge',
  look: 'Look closely before you merge',
  unfinished: 'Unfinished: do not merge',
  'no-changes': 'Complete, with nothing to merge',
};

const SIGNS: Record<EvidenceStatus, string> = { passed: '✓', failed: '✗', unknown: '?', skipped: '–' };

export interface EvidenceLine {
  status: EvidenceStatus;
  sign: string;
  /** The kinds that the line is about, and their status unless they passed, as in `old-tests failed`. */
  label: string;
  /** This may hold names of tests and files that an agent chose, so it must be escaped. */
  text: string;
}

export const isDoubtful = ({ status }: Pick<Evidence, 'status'>) => status === 'failed' || status === 'unknown';

const joinKinds = (evidence: Evidence[]) => evidence.map(({ kind }) => kind).join(', ');

/**
 * Returns one line for each finding. Kinds with the same finding share a line. Anything else that is not verified, such
 * as a branch that has moved, follows the evidence.
 */
export function listEvidenceLines({
  evidence,
  unverified,
}: Pick<RunJudgement, 'evidence' | 'unverified'>): EvidenceLine[] {
  const lines = evidence.flatMap((item): EvidenceLine[] => {
    const { status, text } = item;
    const alike = evidence.filter((other) => other.status === status && other.text === text);
    if (alike[0] !== item) return [];
    const kinds = joinKinds(alike);
    return [{ status, sign: SIGNS[status], label: status === 'passed' ? kinds : `${kinds} ${status}`, text }];
  });
  // The text of the `check` evidence repeats the sentences of `unverified` that are about checks.
  const checkText = evidence.find(({ kind }) => kind === 'check')?.text ?? '';
  for (const text of unverified) {
    if (!checkText.includes(text)) lines.push({ status: 'unknown', sign: SIGNS.unknown, label: 'not verified', text });
  }
  return lines;
}

/** Sums up one collection of evidence for a log, as in `old-tests failed; clean-checkout passed`. */
export function summarizeEvidence(evidence: Evidence[]): string {
  const clauses = (['failed', 'unknown', 'passed'] as const).flatMap((status) => {
    const kinds = joinKinds(evidence.filter((item) => item.status === status));
    return kinds ? `${kinds} ${status}` : [];
  });
  return clauses.join('; ');
}
