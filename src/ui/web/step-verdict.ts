// Infers how a step went from the events that it published. A preset does not say which topics mean failure, so this
// relies on their names.
import { extractHeadline } from '../../base/headline.js';
import type { DraftEvent } from '../../protocol/tag.js';
import { readFindings } from '../../review/read-findings.js';
import type { StepRow } from './api.js';

// These three match the last words of a topic, as in `review.rejected`.
const REJECTS = /(?:^|[._-])(?:reject(?:ed)?|refused|denied|changes[_-]requested|needs[_-](?:changes|work))$/i;
const BLOCKS = /(?:^|[._-])(?:blocked|failed|missing|stuck)$/i;
const APPROVES = /(?<!\bnot)(?:^|[._-])(?:approved?|accepted)$/i;
/** Matches a payload that opens by requesting changes, after any short markup such as `## ` or `**`. */
const REQUESTS_CHANGES = /^[^\p{L}\n]{0,20}(?:verdict\W+)?(?:request(?:ing)?[ -]changes|changes requested)/iu;
const SUMMARY_LENGTH = 160;
/** A one-line summary needs only the start of a payload. */
const MAX_PARSED_LENGTH = 16_384;

/** Summarises a payload on one line. It quotes the first finding if `withFinding` is set or there is no summary. */
export function summarizePayload(payload: string, withFinding = false): string {
  const { summary, findings } = readFindings(payload.slice(0, MAX_PARSED_LENGTH));
  const lead = extractHeadline(summary, SUMMARY_LENGTH);
  return lead && !withFinding ? lead : `${lead} ${extractHeadline(findings[0]?.text ?? '', SUMMARY_LENGTH)}`.trim();
}

/** Applies an event that the step itself published. An earlier problem is never overwritten. */
export function applyPublishedEvent(row: StepRow, { topic, payload }: DraftEvent): void {
  if (row.why !== undefined) return;
  const gist = summarizePayload(payload);
  if (REJECTS.test(topic) || REQUESTS_CHANGES.test(payload.trimStart())) {
    row.verdict = 'rejected';
    row.why = summarizePayload(payload, true) || topic;
  } else if (BLOCKS.test(topic)) {
    row.verdict = 'blocked';
    row.why = gist || topic;
  } else if (APPROVES.test(topic)) row.did = 'approved';
  else if (row.changed && topic.endsWith('.done')) row.did ??= 'built';
  // If a step publishes several events, no single payload summarises it.
  row.said = row.said === undefined ? gist : '';
}
