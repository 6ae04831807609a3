// What follows a revision's task: its feedback, and then the report of the run that it revises.
import { KB } from '../../base/limits.js';
import { paragraphs } from '../../base/text.js';
import { reportMarkdown } from './markdown.js';
import type { RunReport } from './report.js';

const REPORT_BYTES = 12 * KB;
const FEEDBACK_HEADING = '### This run is a revision';
const REPORT_HEADING = "\n\n### The earlier run's report\n";

/** `before` is what followed the task of the run that is revised. */
export function quotedFeedback(before: string | undefined, feedback: { text: string }[]): string {
  return paragraphs(
    before?.split(FEEDBACK_HEADING)[0]?.trim(),
    `${FEEDBACK_HEADING}\nAn earlier run has worked on the task, and its work is in the files. Keep it, and do what this feedback asks.`,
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
