import { expect, it } from 'vitest';
import { dropWithdrawnApprovals } from '../../src/engine/withdrawals.js';

const preset = { loop: { requiredEvents: ['review.approved', 'cause.found'] } };

/** Each event is written as `topic` or `topic#id`. */
it.each([
  ['review.approved review.rejected', 'review.rejected'],
  ['review.approved behaviour.missing', 'behaviour.missing'],
  ['docs.approved docs.changes_requested', 'docs.changes_requested'],
  ['cause.found cause.rejected', 'cause.rejected'],
  ['review.approved#1 review.approved#2 review.rejected#2', 'review.approved#1 review.rejected#2'],
  ['review.rejected review.approved', 'review.rejected review.approved'],
  ['review.approved review.note', 'review.approved review.note'],
  ['lint.passed cause.found fix.failed', 'lint.passed cause.found fix.failed'],
])('of %s, keeps %s', (written, kept) => {
  const parse = (text) =>
    text.split(' ').map((event) => ({ topic: event.split('#')[0], id: event.split('#')[1], payload: '' }));
  expect(dropWithdrawnApprovals(preset, { events: parse(written) }).events).toEqual(parse(kept));
});
