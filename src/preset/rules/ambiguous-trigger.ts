import { PatternIndex } from '../pattern-index.js';
import { isWildcard } from '../topics.js';
import type { Rule } from './rule.js';

/** Reports a topic that would trigger two hats. */
export const ambiguousTrigger: Rule = ({ preset, report, at }) => {
  const owners = new Map<string, string>();
  const wildcards = new PatternIndex<string>();
  for (const { key, triggers } of preset.hats) {
    for (const [index, trigger] of triggers.entries()) {
      const alike = isWildcard(trigger) ? wildcards.overlapping(trigger) : [trigger];
      const rival = alike.find((other) => (owners.get(other) ?? key) !== key);
      if (!owners.has(trigger)) {
        owners.set(trigger, key);
        if (isWildcard(trigger)) wildcards.add(trigger, trigger);
      }
      if (rival === undefined) continue;
      const problem =
        rival === trigger
          ? `"${trigger}" triggers both ${owners.get(rival)} and ${key}`
          : `"${trigger}" of ${key} overlaps "${rival}" of ${owners.get(rival)}`;
      const message = `${problem}. An event goes to one hat: give each its own topic.`;
      report.error('ambiguous-trigger', at('hats', key, 'triggers', index), message);
    }
  }
};
