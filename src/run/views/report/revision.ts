// What follows a revision's task: its feedback, and then the report of the run that it revises.
import { KB } from '../../../base/limits.js';
import { byteLength, firstBytes, paragraphs } from '../../../base/text.js';
import { reportMarkdown } from './markdown.js';
import type { RunReport } from './report.js';

const REPORT_BYTES = 12 * KB;
const ANSWERED_BYTES = 2 * KB;
const FEEDBACK_HEADING =
  '### This run is a revision\nAn earlier run has worked on the task, and its work is in the files. Keep it, and do what this feedback asks.';
const ANSWERED_HEADING = '### Feedback that an earlier revision was given';
const REPORT_HEADING = "\n\n### The earlier run's report\n";

/** `before` is what followed the task of the run that is revised. Its feedback stays, or a reviewer might undo that work. */
export function quotedFeedback(before: string | undefined, feedback: { text: string }[]): string {
  const [older, latest] = withoutEarlierReport(before).split(FEEDBACK_HEADING);
  const isLong = latest !== undefined && byteLength(latest) > ANSWERED_BYTES;
  return paragraphs(
    older?.trim(),
    latest &&
      `${ANSWERED_HEADING}${firstBytes(latest, ANSWERED_BYTES).trimEnd()}${isLong ? '\n[The rest is cut.]' : ''}`,
    FEEDBACK_HEADING,
    ...feedback.map(({ text }) => text),
  );
}

export function withEarlierReport(quoted: string, report: RunReport): string {
  const markdown = reportMarkdown({ ...report, task: '', next: [] }, REPORT_BYTES);
  return `${quoted}${REPORT_HEADING}${markdown.replace(/^#/gm, '####')}`;
}

/** That report is for the agents. In the revision's own, it would read as a second verdict. */
export function withoutEarlierReport(quoted = ''): string {
  const at = quoted.lastIndexOf(REPORT_HEADING);
  return at < 0 ? quoted : quoted.slice(0, at);
}
