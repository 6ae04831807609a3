import { findReachable, listSuccessors } from '../flow.js';
import { findSubscriber } from '../routing.js';
import type { Rule } from './rule.js';

/** Warns of a hat that no chain of events leads to from the starting event. */
export const unreachableHat: Rule = ({ preset, report, keyAt }) => {
  const { startingEvent, completionPromise } = preset.loop;
  const first = findSubscriber(preset, startingEvent);
  // A run that opens with the coordinator can go anywhere.
  if (!first) return;
  // The coordinator can always try to complete the run, so the `on_fail` of that gate is a second starting point.
  const completionFailureTopic = preset.gates.find(({ topic }) => topic === completionPromise)?.onFail;
  const starts = [
    first,
    completionFailureTopic === undefined ? undefined : findSubscriber(preset, completionFailureTopic),
  ];
  const reached = findReachable(starts, (hat) => (hat ? listSuccessors(preset, hat) : []));
  for (const hat of preset.hats) {
    if (reached.has(hat) || hat.triggers.includes('*') || hat.triggers.length === 0) continue;
    const fix = `Have a hat publish "${hat.triggers[0]}", or remove this hat.`;
    report.warning(
      'unreachable-hat',
      keyAt('hats', hat.key),
      `Nothing leads from "${startingEvent}" to ${hat.key}. ${fix}`,
    );
  }
};
