// Formats a review as Markdown. The other formats share some of its sentences.
import { formatCodeBlock, formatCodeSpan } from '../../base/markdown.js';
import { formatCount, formatPathSafely, joinParagraphs } from '../../base/text.js';
import type { Finding, ReviewResult } from '../review-result.js';

export function formatReviewMarkdown(review: ReviewResult): string {
  return joinParagraphs(
    review.summary,
    ...review.findings.map(formatFinding),
    describeOmitted(review),
    describeCoverage(review),
  );
}

/** Returns `file:line` or `file:line-endLine`, without the parts that the finding lacks. */
function formatLocation({ file, line, endLine }: Finding): string {
  const parts = file ? [formatPathSafely(file)] : [];
  if (line !== undefined) parts.push(endLine && endLine > line ? `${line}-${endLine}` : String(line));
  return parts.join(':');
}

/** Says why a finding's file and line were not found, for a format that has no heading to show them in. */
export function describeMissingLocation(finding: Finding): string {
  if (finding.file === undefined) return 'no place given';
  const problem = finding.line === undefined ? 'no line given' : 'no such place';
  return `${problem}: ${formatLocation(finding)}`;
}

function formatFinding(finding: Finding): string {
  const { severity, file, line, placed, text, proof } = finding;
  let heading = `### ${severity}`;
  if (file !== undefined) heading += ` ${formatCodeSpan(formatLocation(finding))}`;
  if (!placed) heading += file === undefined || line === undefined ? ' (no place given)' : ' (no such place)';
  heading += formatProofMark(finding);
  // The slice drops the patch's final newline.
  const evidence = proof ? [formatCodeBlock(proof.patch.slice(0, -1), 'diff'), formatCodeBlock(proof.failure)] : [];
  return `${heading}\n${joinParagraphs(text, ...evidence)}`;
}

export function formatProofMark({ proved }: Finding): string {
  if (proved === undefined) return '';
  return proved ? ' (proved)' : ' (not proved)';
}

export function describeOmitted({ findings, omitted }: ReviewResult): string | undefined {
  if (omitted === undefined) return undefined;
  return `Left out, past the limit of ${formatCount(findings.length, 'finding')}: ${formatCount(omitted, 'finding')}, none worse than those given. \`hats log --json\` has all.`;
}

/** Says which changed files were reviewed. A result with no finding and no skipped file is printed without this. */
export function describeCoverage({ files, skipped, findings }: ReviewResult): string | undefined {
  if (files === 0 || (skipped.length === 0 && findings.length === 0)) return undefined;
  const totals = `### Coverage\nReviewed: ${files - skipped.length} of ${formatCount(files, 'changed file')}.`;
  const rows = skipped.map(({ file, why }) => `- ${formatCodeSpan(formatPathSafely(file))}: ${why}`);
  return rows.length === 0 ? totals : `${totals} Not reviewed:\n${rows.join('\n')}`;
}
