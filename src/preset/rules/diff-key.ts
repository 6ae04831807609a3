import { showsDiff } from '../review.js';
import type { Rule } from './rule.js';

/** Reports a hat's `diff` key where it contradicts `aggregate`, or has no diff to act on. */
export const diffKey: Rule = ({ preset, report, keyAt }) => {
  // A prompt file is not read here, so it may contain `{{ diff }}`.
  const mayShowDiff = showsDiff(preset, preset.loop.prompt) || preset.loop.promptFile !== undefined;
  for (const { key, diff, aggregate } of preset.hats.filter(({ diff }) => diff)) {
    const span = keyAt('hats', key, 'diff');
    if (diff === 'parts' && aggregate) {
      const text = `${key} cannot take a change in parts and also all its events in one step. Remove "diff" or "aggregate".`;
      report.error('parts-and-aggregate', span, text);
    }
    // An inherited `diff` key is not reported: a preset may extend a review preset and replace its task.
    if (!mayShowDiff && span.source.file === preset.file) {
      const text = '"diff" has no effect unless the task has {{ diff }}. Put that in the prompt or the instructions.';
      report.warning('unused-setting', span, text);
    }
  }
};
