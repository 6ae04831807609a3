// What a step's own events say of how it went. A preset does not mark a topic as bad news, so its name has to tell.
import { headlineOf } from '../../base/headline.js';
import type { Draft } from '../../protocol/tag.js';
import { readFindings } from '../../review/read-findings.js';
import type { StepRow } from './api.js';

const REJECTS = /(?:^|[._-])(?:reject(?:ed)?|refused|denied|changes[_-]requested|needs[_-](?:changes|work))$/i;
const BLOCKS = /(?:^|[._-])(?:blocked|failed|missing|stuck)$/i;
const APPROVES = /(?<!\bnot)(?:^|[._-])(?:approved?|accepted)$/i;
const REQUESTS_CHANGES = /^[^\p{L}\n]{0,20}(?:verdict\W+)?(?:request(?:ing)?[ -]changes|changes requested)/iu;
const LENGTH = 160;

/** A payload on one line. With `withFinding`, or where it is all findings, the first one is quoted. */
export function gistOf(payload: string, withFinding = false): string {
  const { summary, findings } = readFindings(payload.slice(0, 16_384));
  const lead = headlineOf(summary, LENGTH);
  return lead && !withFinding ? lead : `${lead} ${headlineOf(findings[0]?.text ?? '', LENGTH)}`.trim();
}

/** Applies an event that the step itself published. Bad news is never overwritten. */
export function noteEvent(row: StepRow, { topic, payload }: Draft): void {
  if (row.why !== undefined) return;
  const gist = gistOf(payload);
  if (REJECTS.test(topic) || REQUESTS_CHANGES.test(payload.trimStart()))
    Object.assign(row, { verdict: 'rejected', why: gistOf(payload, true) || topic });
  else if (BLOCKS.test(topic)) Object.assign(row, { verdict: 'blocked', why: gist || topic });
  else if (APPROVES.test(topic)) row.did = 'approved';
  else if (row.changed && topic.endsWith('.done')) row.did ??= 'built';
  // No one payload speaks for a step that hands out several jobs.
  row.said = row.said === undefined ? gist : '';
}
