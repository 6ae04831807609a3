import { formatShortList } from '../../base/text.js';
import { findReachable, listSuccessors } from '../flow.js';
import type { Hat } from '../types.js';
import type { Rule } from './rule.js';

/** Warns of hats that only hand events to each other, so that the run could never end. */
export const endlessCycle: Rule = ({ preset, report, keyAt }) => {
  // Maps each hat to the hats that can run just before it. `undefined` stands for the coordinator or the run's end.
  const predecessors = new Map<Hat | undefined, Hat[]>([undefined, ...preset.hats].map((hat) => [hat, []]));
  for (const hat of preset.hats) {
    // A hat that only routes to itself is a plain loop, which is legal.
    const successors = listSuccessors(preset, hat).filter((next) => next !== hat);
    for (const next of successors.length > 0 ? successors : [undefined]) predecessors.get(next)?.push(hat);
  }
  const canLeave = findReachable<Hat | undefined>([undefined], (hat) => predecessors.get(hat) ?? []);
  const trapped = preset.hats.filter((hat) => !canLeave.has(hat)).map(({ key }) => key);
  if (trapped[0] === undefined) return;
  const fix = 'Let one of them publish the promise or a topic that no hat takes, or give it max_activations.';
  report.warning(
    'endless-cycle',
    keyAt('hats', trapped[0]),
    `There is no way out of the cycle through ${formatShortList(trapped)}. ${fix}`,
  );
};
