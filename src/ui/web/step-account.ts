// What a step's own events say of how it went. A preset does not mark a topic as bad news, so its name has to tell.
import { headlineOf } from '../../base/headline.js';
import type { RecordOf } from '../../engine/records.js';
import { readFindings } from '../../report/read-findings.js';
import type { StepRow } from './api.js';

const REJECTS = /(?:^|[._-])(?:reject(?:ed)?|refused|denied|changes[_-]requested|needs[_-](?:changes|work))$/i;
const BLOCKS = /(?:^|[._-])(?:blocked|failed|missing|stuck|cancel)$/i;
const APPROVES = /(?<!\bnot)(?:^|[._-])(?:approved?|accepted)$/i;
const REQUESTS_CHANGES = /^[^\p{L}\n]{0,20}(?:verdict\W+)?(?:request(?:ing)?[ -]changes|changes requested)/iu;
const LENGTH = 160;

/** A payload on one line. Where it is all findings, the first one speaks for it. */
export function gistOf(payload: string): string {
  const { summary, findings } = readFindings(payload.slice(0, 16_384));
  return [summary, findings[0]?.text ?? '']
    .map((text) => headlineOf(text, LENGTH))
    .filter(Boolean)
    .join(' ');
}

/** Applies an event that the step itself published. Bad news is never overwritten. */
export function noteEvent(row: StepRow, { topic, payload }: RecordOf<'event.queued'>): void {
  if (row.why !== undefined) return;
  const gist = gistOf(payload);
  if (REJECTS.test(topic) || REQUESTS_CHANGES.test(payload.trimStart()))
    Object.assign(row, { verdict: 'rejected', why: gist || topic });
  else if (BLOCKS.test(topic)) Object.assign(row, { verdict: 'blocked', why: gist || topic });
  else if (APPROVES.test(topic)) row.did = 'approved';
  else if (row.changed && topic.endsWith('.done')) row.did ??= 'built';
  // No one payload speaks for a step that hands out several jobs.
  row.said = row.said === undefined ? gist : '';
}
