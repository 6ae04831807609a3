import { createNearMissFinder } from '../../base/near-miss.js';
import { listTopicsAfter } from '../flow.js';
import { findSubscriber } from '../routing.js';
import type { Rule } from './rule.js';

/** Each unpublished trigger is compared with each topic. This is enough for 1,000 hats, and bounds the time. */
const MAX_COMPARISONS = 2_000_000;

// Numbered topics, such as step1.done and step2.done, are alike on purpose.
const removeDigits = (topic: string) => topic.replace(/\d+/g, '');

function countAllowedTypos({ length }: string): number {
  if (length <= 3) return 0;
  return length <= 12 ? 1 : 2;
}

/** Warns of a trigger that nothing publishes and that looks like a misspelling of a published topic. */
export const nearMissTrigger: Rule = ({ preset, report, at }) => {
  const published = [
    ...new Set([preset.loop.startingEvent, ...preset.hats.flatMap((hat) => listTopicsAfter(preset, hat))]),
  ];
  const publishedWithoutDigits = new Set(published.map(removeDigits));
  const unpublished = preset.hats
    .flatMap(({ key, triggers }) => triggers.map((trigger, index) => ({ key, trigger, index })))
    .filter(({ trigger }) => !trigger.includes('*') && !publishedWithoutDigits.has(removeDigits(trigger)));
  if (unpublished.length === 0) return;

  // If two topics are equally close, the one that no hat takes is more likely to be the one that was meant.
  const closestTo = createNearMissFinder(
    new Set([...published.filter((topic) => !findSubscriber(preset, topic)), ...published]),
  );
  for (const { key, trigger, index } of unpublished.slice(0, MAX_COMPARISONS / published.length)) {
    const meant = closestTo(trigger, countAllowedTypos(trigger));
    if (meant === undefined) continue;
    const message = `Nothing publishes "${trigger}". Did you mean "${meant}"?`;
    report.warning('near-miss-trigger', at('hats', key, 'triggers', index), message);
  }
};
