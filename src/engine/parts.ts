// A change that is too large for one prompt is split into parts. A hat with `diff: parts` reviews each in its own step.

import { takesParts } from '../preset/review.js';
import { findHat } from '../preset/routing.js';
import type { Preset } from '../preset/types.js';
import { isBlocked, isFailureTopic } from './ids.js';
import { interpretReply } from './intent.js';
import type { Entry, RoutedEvent } from './records.js';
import type { SkippedFile } from './review.js';
import { route } from './router.js';
import { getStepEvents, listUntakenEvents, type State, type Step } from './state.js';

/** Whether the event asks its recipient about one part of a large change. */
export const isPartRequest = (preset: Preset, { part, to }: RoutedEvent) =>
  part !== undefined && takesParts(preset, to);

/** Whether the event is held until all other work is done, so that its hat gets all such events in one step. */
export function isHeld(preset: Preset, event: RoutedEvent): boolean {
  const hat = findHat(preset, event.to);
  if (!hat) return false;
  // A hat that does not review in parts gets the reports on all parts together, unless its work is thrown away.
  const collectsParts = event.part !== undefined && hat.diff !== 'parts' && !hat.discard;
  return hat.aggregate !== undefined || collectsParts;
}

/** Whether the event must not be taken until the change has been read, and split if it is large. */
export function isAwaitingSplit({ preset, flow: { reviewing } }: State, { to, part }: RoutedEvent): boolean {
  if (part !== undefined || !takesParts(preset, to)) return false;
  return !reviewing || reviewing.stale || (reviewing.review?.parts.length ?? 0) > 1;
}

/** Gives a hat with `diff: parts` its event once for each part. */
export function splitEvent(state: State): Entry[] {
  const waiting = listUntakenEvents(state).find(
    (event) => isAwaitingSplit(state, event) && !isBlocked(state.flow, event),
  );
  if (!waiting) return [];
  const { reviewing } = state.flow;
  // The change is not read again while steps are running or parts are waiting, because their parts must stay the same.
  const isBusy =
    state.steps.size > 0 || [...state.flow.queue.values()].some((event) => isPartRequest(state.preset, event));
  if (!reviewing?.review || reviewing.stale) return isBusy && reviewing ? [] : [{ type: 'diff.started' }];
  const { seq, to, since, feedback, ...event } = waiting;
  const copies = reviewing.review.parts.map((_, index) => ({ ...event, target: to, part: index + 1 }));
  return [{ type: 'event.split', seq, topic: event.topic, parts: copies.length }, ...route(state, copies)];
}

/** Records that a step has reviewed its part, unless it said that it could not, or said nothing. */
export function recordReviewedPart(state: State, step: Step): void {
  const { preset, flow } = state;
  if (!step.result || !flow.reviewing || !takesParts(preset, step.hat)) return;
  const { reply } = step.result;
  const { events, promises } = interpretReply(preset, step.hat, reply);
  // A rejection is a finished review, although its topic counts as a failure elsewhere.
  const gaveUp = events.some(({ topic }) => isFailureTopic(topic) && !topic.endsWith('.rejected'));
  const answered = promises || events.some(({ defaulted, payload }) => !defaulted || payload.trim() !== '');
  const replies = flow.reviewing.replies.get(step.hat) ?? new Map();
  flow.reviewing.replies.set(step.hat, replies);
  if (answered && !gaveUp) replies.set(getStepEvents(state, step)[0]?.part ?? 1, reply);
}

/** Lists each changed file that a reviewer was not shown, or gave no answer about. */
export function listUnreviewedFiles({ preset, flow: { reviewing } }: State): SkippedFile[] {
  if (!reviewing?.review) return [];
  const { review, replies } = reviewing;
  const reviewers = preset.hats.filter(({ diff }) => diff === 'parts').map(({ key }) => key);
  const asked = reviewers.filter((hat) => replies.has(hat));
  // A reviewer that the run never called on has missed nothing, unless none was called on at all.
  const expected = asked.length > 0 ? asked : reviewers;
  const missed = new Map<string, SkippedFile>();
  for (const [index, files] of review.parts.entries()) {
    const silent = expected.filter((hat) => !replies.get(hat)?.has(index + 1));
    const why = `${silent.join(' and ')} did not review ${review.parts.length > 1 ? `part ${index + 1}` : 'it'}`;
    if (silent.length > 0) for (const file of files) missed.set(file, { file, why, missed: true });
  }
  return [...missed.values(), ...review.skipped.filter(({ file }) => !missed.has(file))];
}
