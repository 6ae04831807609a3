import { nearMissAmong } from '../../base/near-miss.js';
import { topicsAfter } from '../flow.js';
import { subscriberOf } from '../routing.js';
import type { Rule } from './rule.js';

/** Each unpublished trigger is compared with each topic. This is enough for 1,000 hats, and bounds the time. */
const MOST_COMPARISONS = 2_000_000;

// Numbered topics, such as step1.done and step2.done, are alike on purpose.
const unnumbered = (topic: string) => topic.replace(/\d+/g, '');

export const nearMissTrigger: Rule = ({ preset, report, at }) => {
  const published = [
    ...new Set([preset.loop.startingEvent, ...preset.hats.flatMap((hat) => topicsAfter(preset, hat))]),
  ];
  const shapes = new Set(published.map(unnumbered));
  const unpublished = preset.hats
    .flatMap(({ key, triggers }) => triggers.map((trigger, index) => ({ key, trigger, index })))
    .filter(({ trigger }) => !trigger.includes('*') && !shapes.has(unnumbered(trigger)));
  if (unpublished.length === 0) return;

  // Of two that are as close, the topic that no hat takes is the likelier.
  const closestTo = nearMissAmong(
    new Set([...published.filter((topic) => !subscriberOf(preset, topic)), ...published]),
  );
  for (const { key, trigger, index } of unpublished.slice(0, MOST_COMPARISONS / published.length)) {
    const meant = closestTo(trigger, trigger.length > 12 ? 2 : Number(trigger.length > 3));
    if (meant === undefined) continue;
    const message = `Nothing publishes "${trigger}". Did you mean "${meant}"?`;
    report.warning('near-miss-trigger', at('hats', key, 'triggers', index), message);
  }
};
