import { matchesAny } from '../topics.js';
import type { Rule } from './rule.js';

/** Warns of a `default_publishes` topic that is not among the hat's `publishes`. */
export const defaultNotPublished: Rule = ({ preset, report, at }) => {
  for (const { key, defaultPublishes: topic, publishes } of preset.hats) {
    if (topic === undefined || matchesAny(publishes, topic)) continue;
    report.warning(
      'default-not-published',
      at('hats', key, 'default_publishes'),
      `"${topic}" is not in the publishes of ${key}. Add it there.`,
    );
  }
};
