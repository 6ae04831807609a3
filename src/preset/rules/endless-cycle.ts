import { listSome } from '../../base/text.js';
import { closure, successorsOf } from '../flow.js';
import type { Hat } from '../types.js';
import type { Rule } from './rule.js';

export const endlessCycle: Rule = ({ preset, report, keyAt }) => {
  const before = new Map<Hat | undefined, Hat[]>([undefined, ...preset.hats].map((hat) => [hat, []]));
  for (const hat of preset.hats) {
    // A hat that only routes to itself is a plain loop, which is legal.
    const successors = successorsOf(preset, hat).filter((next) => next !== hat);
    for (const next of successors.length > 0 ? successors : [undefined]) before.get(next)?.push(hat);
  }
  const canLeave = closure<Hat | undefined>([undefined], (hat) => before.get(hat) ?? []);
  const trapped = preset.hats.filter((hat) => !canLeave.has(hat)).map(({ key }) => key);
  if (trapped[0] === undefined) return;
  const fix = 'Let one of them publish the promise or a topic that no hat takes, or give it max_activations.';
  report.warning(
    'endless-cycle',
    keyAt('hats', trapped[0]),
    `There is no way out of the cycle through ${listSome(trapped)}. ${fix}`,
  );
};
