// A preset as a graph: which topics and hats can follow a hat.
import { findGate } from './gates.js';
import { findSubscriber, listSubscribers } from './routing.js';
import { getExhaustedTopic, HUMAN_INTERACT } from './topics.js';
import type { Hat, Preset } from './types.js';

/** Lists every topic that can follow a step of `hat`, including those that hats publishes on its behalf. */
export function listTopicsAfter(preset: Preset, hat: Hat): string[] {
  const declared = [...hat.publishes, ...(hat.defaultPublishes ? [hat.defaultPublishes] : [])];
  const onFail = declared.flatMap((topic) => findGate(preset, topic)?.onFail ?? []);
  const exhausted = hat.maxActivations ? [getExhaustedTopic(hat.key)] : [];
  return [...new Set([...declared, ...onFail, ...exhausted])];
}

/** Lists the hats that can run directly after `hat`. `undefined` stands for the coordinator, or the end of the run. */
export function listSuccessors(preset: Preset, hat: Hat): (Hat | undefined)[] {
  const { completionPromise, cancellationPromise } = preset.loop;
  return listTopicsAfter(preset, hat).flatMap((topic) => {
    // The answer to a question goes back to the hat that asked it.
    if (topic === HUMAN_INTERACT) return [hat];
    if (topic === completionPromise || topic === cancellationPromise) return [undefined];
    if (!topic.includes('*')) return [findSubscriber(preset, topic)];
    // A wildcard also covers topics that no hat takes, and those go to the coordinator.
    return [undefined, ...listSubscribers(preset, topic)];
  });
}

/** Returns `starts` and everything that can be reached from them by following `next`. */
export function findReachable<T>(starts: Iterable<T>, next: (item: T) => Iterable<T>): Set<T> {
  const found = new Set(starts);
  for (const item of found) for (const other of next(item)) found.add(other);
  return found;
}
