// An agent may change its mind while it writes. A rejection withdraws the approvals before it in the same reply.

import type { Preset } from '../preset/types.js';
import type { Reply } from '../protocol/reply.js';

type Draft = Reply['events'][number];

// A preset does not declare which topics approve or reject, so the last word of the topic decides.
const APPROVAL = /(?:^|[._-])(?:approved?|accept(?:ed)?|pass(?:ed)?)$/i;
const REJECTION = /(?:^|[._-])(?:reject(?:ed)?|fail(?:ed)?|blocked|denied|missing|changes[._-]requested)$/i;

/** Returns the reply without the approvals that it withdraws. */
export function dropWithdrawnApprovals(preset: Preset, reply: Reply): Reply {
  const stands = (event: Draft, index: number) =>
    !reply.events.slice(index + 1).some((later) => withdraws(preset, later, event));
  return { ...reply, events: reply.events.filter(stands) };
}

function withdraws({ loop }: Preset, later: Draft, earlier: Draft): boolean {
  if (!REJECTION.test(later.topic) || REJECTION.test(earlier.topic)) return false;
  const concernsOtherWork = later.id !== undefined && earlier.id !== undefined && later.id !== earlier.id;
  if (concernsOtherWork) return false;
  const isRequired = loop.requiredEvents.includes(earlier.topic);
  const isApproval = APPROVAL.test(earlier.topic);
  // `tests.failed` says nothing against `lint.passed`, but any rejection contradicts the approval that ends the run.
  return getSubject(later) === getSubject(earlier) ? isRequired || isApproval : isRequired && isApproval;
}

/** Returns all of the topic but its last segment. */
const getSubject = ({ topic }: Draft) => topic.replace(/\.?[^.]*$/, '');
