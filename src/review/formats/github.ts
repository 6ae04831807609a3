// Formats a review as the workflow commands of GitHub Actions, which GitHub shows as annotations on a pull request.
import { disableCiCommands, toPrintable } from '../../base/escapes.js';
import { joinParagraphs } from '../../base/text.js';
import type { Finding, ReviewResult } from '../review-result.js';
import { describeCoverage, describeMissingLocation, describeOmitted, formatProofMark } from './markdown.js';
import { truncateForGitHub } from './truncate.js';

/** GitHub shows this many errors for a step, and as many warnings. */
const MAX_SHOWN = 10;

const percentEncode = (char: string) => `%${char.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;

/** A workflow command is one line, so a text without line breaks cannot start another command. */
const escapeMessage = (text: string) => disableCiCommands(toPrintable(text).replace(/[%\r\n]/g, percentEncode));
const escapeProperty = (text: string) => escapeMessage(text).replace(/[:,]/g, percentEncode);

function formatCommand(name: string, properties: Record<string, string | number | undefined>, text: string): string {
  const pairs = Object.entries(properties)
    .filter(([, value]) => value)
    .map(([key, value]) => `${key}=${escapeProperty(String(value))}`);
  return `::${name} ${pairs.join(',')}::${escapeMessage(truncateForGitHub(text))}`;
}

function formatAnnotation(finding: Finding): string {
  const { severity, file, line, endLine, placed, text } = finding;
  const level = severity === 'minor' ? 'warning' : 'error';
  const location = placed ? { file, line, endLine } : {};
  const title = placed ? severity : `${severity}, ${describeMissingLocation(finding)}`;
  return formatCommand(level, { ...location, title: title + formatProofMark(finding) }, text);
}

function describeHiddenAnnotations(findings: Finding[]): string | undefined {
  const warningCount = findings.filter(({ severity }) => severity === 'minor').length;
  const errorCount = findings.length - warningCount;
  if (warningCount <= MAX_SHOWN && errorCount <= MAX_SHOWN) return undefined;
  return `GitHub shows only ${MAX_SHOWN} errors and ${MAX_SHOWN} warnings. The step's log has the others.`;
}

/** Returns one annotation for each finding, and then a notice with the verdict, the summary and the coverage. */
export function formatAnnotations(review: ReviewResult): string {
  const { findings, summary, verdict } = review;
  const noticeText = joinParagraphs(
    describeOmitted(review),
    describeHiddenAnnotations(findings),
    summary,
    describeCoverage(review),
  );
  const notice = formatCommand('notice', { title: `Review: ${verdict}` }, noticeText);
  return [...findings.map(formatAnnotation), notice].join('\n');
}
