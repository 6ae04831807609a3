import { codeBlock, codeSpan } from '../../base/markdown.js';
import { count, paragraphs, shownPath } from '../../base/text.js';
import type { Finding, ReviewResult } from '../review-result.js';

export function markdown(review: ReviewResult): string {
  return paragraphs(review.summary, ...review.findings.map(findingOf), omissionOf(review), coverageOf(review));
}

export function placeOf({ file, line, endLine }: Finding): string {
  return [file && shownPath(file), line !== undefined && `${line}${endLine && endLine > line ? `-${endLine}` : ''}`]
    .filter(Boolean)
    .join(':');
}

/** Why a finding is not placed, for a format that has no heading to show its place in. */
export function missingPlace(finding: Finding): string {
  if (finding.file === undefined) return 'no place given';
  return `${finding.line === undefined ? 'no line given' : 'no such place'}: ${placeOf(finding)}`;
}

function findingOf(finding: Finding): string {
  const { severity, file, line, placed, text, proof } = finding;
  const mark = placed ? '' : ` (${file === undefined || line === undefined ? 'no place given' : 'no such place'})`;
  return `### ${severity}${file === undefined ? '' : ` ${codeSpan(placeOf(finding))}`}${mark}${proofMark(finding)}\n${paragraphs(text, proof && codeBlock(proof.patch.slice(0, -1), 'diff'), proof && codeBlock(proof.failure))}`;
}

export const proofMark = ({ proved }: Finding) => (proved === undefined ? '' : proved ? ' (proved)' : ' (not proved)');

export const omissionOf = ({ findings, omitted }: ReviewResult) =>
  omitted !== undefined &&
  `Left out, past the limit of ${count(findings.length, 'finding')}: ${count(omitted, 'finding')}, none worse than those given. \`hats log --json\` has all.`;

export function coverageOf({ files, skipped, findings }: ReviewResult): string | false {
  if (files === 0 || (skipped.length === 0 && findings.length === 0)) return false;
  const lead = `### Coverage\nReviewed: ${files - skipped.length} of ${count(files, 'changed file')}.`;
  const rows = skipped.map(({ file, why }) => `- ${codeSpan(shownPath(file))}: ${why}`);
  return rows.length === 0 ? lead : `${lead} Not reviewed:\n${rows.join('\n')}`;
}
