import { nearMiss } from '../../base/near-miss.js';
import { topicsAfter } from '../flow.js';
import { takerOf } from '../routing.js';
import type { Rule } from './rule.js';

export const nearMissTrigger: Rule = ({ preset, report, at }) => {
  const published = new Set([preset.loop.startingEvent, ...preset.hats.flatMap((hat) => topicsAfter(preset, hat))]);
  // Numbered topics, such as step1.done and step2.done, are alike on purpose.
  const unnumbered = (topic: string) => topic.replace(/\d+/g, '');
  const shapes = new Set([...published].map(unnumbered));
  const candidates = [...published].sort(
    (a, b) => Number(Boolean(takerOf(preset, a))) - Number(Boolean(takerOf(preset, b))),
  );
  for (const { key, triggers } of preset.hats) {
    for (const [index, trigger] of triggers.entries()) {
      if (trigger.includes('*') || shapes.has(unnumbered(trigger))) continue;
      const meant = nearMiss(trigger, candidates, trigger.length > 12 ? 2 : Number(trigger.length > 3));
      if (meant)
        report.warning(
          'near-miss-trigger',
          at('hats', key, 'triggers', index),
          `Nothing publishes "${trigger}". Did you mean "${meant}"?`,
        );
    }
  }
};
