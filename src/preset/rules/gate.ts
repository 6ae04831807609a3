import { findGate } from '../gates.js';
import { matchesAny } from '../topics.js';
import type { Rule } from './rule.js';

/** Reports a gate that checks nothing, whose `on_fail` would bypass a check, or whose topic no hat publishes. */
export const gate: Rule = ({ preset, data, report, at, keyAt }) => {
  const { hats, loop } = preset;
  const published = new Set(
    hats.flatMap(({ publishes, defaultPublishes }) => publishes.concat(defaultPublishes ?? [])),
  );
  const patterns = [...published].filter((topic) => topic.includes('*'));
  for (const [topic, { run, approve, expect, on_fail: onFail }] of Object.entries(data.gates ?? {})) {
    const span = keyAt('gates', topic);
    // A gate may have only an approval, but `expect` then refers to a command that is missing.
    if (!run && (!approve || expect))
      report.error(
        'empty-gate',
        span,
        `The gate on "${topic}" has no command. Give it "run", or only "approve: human".`,
      );
    if (onFail !== undefined && (onFail === loop.completionPromise || findGate(preset, onFail))) {
      report.error(
        'gated-on-fail',
        at('gates', topic, 'on_fail'),
        `A failure would publish "${onFail}" unchecked. Name a topic that has no gate and is not the promise.`,
      );
    }
    // An inherited gate is not reported: a preset that extends another may have narrowed what its hats publish.
    if (
      span.source.file === preset.file &&
      !published.has(topic) &&
      !matchesAny(patterns, topic) &&
      topic !== loop.completionPromise
    ) {
      report.warning(
        'unpublished-gate',
        span,
        `No hat publishes "${topic}", so this gate checks only the coordinator. Check the spelling, or add it to a hat's publishes.`,
      );
    }
  }
};
