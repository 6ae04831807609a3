import { isReserved } from '../topics.js';
import type { Rule } from './rule.js';

/** Reports a trigger that is reserved for the coordinator. */
export const reservedTrigger: Rule = ({ preset, report, at }) => {
  for (const { key, triggers } of preset.hats) {
    for (const [index, trigger] of triggers.entries()) {
      if (!isReserved(trigger)) continue;
      const fix = `Use a topic of your own, such as "${key}.request", and make it the starting_event.`;
      report.error(
        'reserved-trigger',
        at('hats', key, 'triggers', index),
        `"${trigger}" is reserved for the coordinator. ${fix}`,
      );
    }
  }
};
