// A revision (`hats revise`) continues an earlier run with feedback. This builds the text that follows the revision's
// task: the feedback, and then the earlier run's report.

import { KB } from '../../../base/limits.js';
import { byteLength, joinParagraphs, takeFirstBytes } from '../../../base/text.js';
import { renderReportMarkdown } from './markdown.js';
import type { RunReport } from './report.js';

const MAX_REPORT_BYTES = 12 * KB;
const MAX_ANSWERED_FEEDBACK_BYTES = 2 * KB;
const FEEDBACK_HEADING =
  '### This run is a revision\nAn earlier run has worked on the task, and its work is in the files. Keep it, and do what this feedback asks.';
const ANSWERED_HEADING = '### Feedback that an earlier revision was given';
const REPORT_HEADING = "\n\n### The earlier run's report\n";

/**
 * Builds a revision's feedback section. `earlierText` is what followed the task of the run that is revised. Feedback in
 * it is kept, because a reviewer who had not seen that feedback might undo the work that it asked for.
 */
export function formatRevisionFeedback(earlierText: string | undefined, feedback: { text: string }[]): string {
  const [olderText, answeredFeedback] = removeEarlierReport(earlierText).split(FEEDBACK_HEADING);
  return joinParagraphs(
    olderText?.trim(),
    answeredFeedback ? formatAnsweredFeedback(answeredFeedback) : undefined,
    FEEDBACK_HEADING,
    ...feedback.map(({ text }) => text),
  );
}

function formatAnsweredFeedback(text: string): string {
  const cutNote = byteLength(text) > MAX_ANSWERED_FEEDBACK_BYTES ? '\n[The rest is cut.]' : '';
  return `${ANSWERED_HEADING}${takeFirstBytes(text, MAX_ANSWERED_FEEDBACK_BYTES).trimEnd()}${cutNote}`;
}

/**
 * Appends the earlier run's report to `quoted`, the text that follows the task. The report's headings are demoted, so
 * that they nest under the prompt's.
 */
export function appendEarlierReport(quoted: string, report: RunReport): string {
  const markdown = renderReportMarkdown({ ...report, task: '', next: [] }, MAX_REPORT_BYTES);
  return `${quoted}${REPORT_HEADING}${markdown.replace(/^#/gm, '####')}`;
}

/** Removes the earlier report, which is for agents. Inside the revision's own report it would read as a second verdict. */
export function removeEarlierReport(quoted = ''): string {
  const start = quoted.lastIndexOf(REPORT_HEADING);
  return start < 0 ? quoted : quoted.slice(0, start);
}
