import { printable, withoutCiCommands } from '../../base/escapes.js';
import { paragraphs } from '../../base/text.js';
import type { Finding, ReviewResult } from '../review-result.js';
import { fit } from './fit.js';
import { coverageOf, missingPlace, omissionOf, proofMark } from './markdown.js';

const MOST_SHOWN = 10;

const percent = (char: string) => `%${char.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;

/** A line that is one command cannot hold another, so line ends are all that must go. */
const message = (text: string) => withoutCiCommands(printable(text).replace(/[%\r\n]/g, percent));
const property = (text: string) => message(text).replace(/[:,]/g, percent);

function command(name: string, properties: Record<string, string | number | undefined>, text: string): string {
  const pairs = Object.entries(properties).flatMap(([key, value]) => (value ? `${key}=${property(`${value}`)}` : []));
  return `::${name} ${pairs.join(',')}::${message(fit(text))}`;
}

function annotation(finding: Finding): string {
  const { severity, file, line, endLine, placed, text } = finding;
  const where = placed ? { file, line, endLine } : {};
  const title = placed ? severity : `${severity}, ${missingPlace(finding)}`;
  return command(severity === 'minor' ? 'warning' : 'error', { ...where, title: title + proofMark(finding) }, text);
}

export function github(review: ReviewResult): string {
  const minor = review.findings.filter(({ severity }) => severity === 'minor').length;
  const unseen =
    Math.max(minor, review.findings.length - minor) > MOST_SHOWN &&
    `GitHub shows only ${MOST_SHOWN} errors and ${MOST_SHOWN} warnings. The step's log has the others.`;
  const closing = paragraphs(omissionOf(review), unseen, review.summary, coverageOf(review));
  const title = `Review: ${review.verdict}`;
  return [...review.findings.map(annotation), command('notice', { title }, closing)].join('\n');
}
