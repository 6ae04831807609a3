import { isTopic, matchesAny } from '../topics.js';
import type { Rule } from './rule.js';

/** Captures the topic of an `<event>` tag. The repeats are bounded only to keep matching fast. */
const SHOWN_TOPIC = /<event\s[^<>]{0,200}?\btopic\s*=\s*["']([^"'<>]{1,200})["']/g;

/** Warns of instructions that show an event which the hat may not publish. */
export const forbiddenExample: Rule = ({ preset, report, at }) => {
  if (!preset.loop.enforceHatScope) return;
  for (const { key, instructions, publishes } of preset.hats) {
    for (const [shown, topic = ''] of instructions.matchAll(SHOWN_TOPIC)) {
      if (!isTopic(topic) || matchesAny(publishes, topic)) continue;
      const message = `These instructions show an event "${topic}", which ${key} may not publish. Add it to publishes, or change the example.`;
      report.warning('forbidden-example', { ...at('hats', key, 'instructions'), focus: shown }, message);
    }
  }
};
