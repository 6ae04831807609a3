import type { Rule } from './rule.js';

const PATTERN = /[*?]|^\$/;
const OF_PATHS = 'Name each file or folder. Write ~ for the home folder.';
const FIXES = { write: OF_PATHS, hide: OF_PATHS, env: 'Name each variable, with no $.' };

/** These lists are taken literally, so a pattern under `hide` would hide nothing. */
export const sandboxPattern: Rule = ({ preset, report, at }) => {
  for (const key of ['write', 'hide', 'env'] as const)
    for (const [index, entry] of (preset.sandbox?.[key] ?? []).entries())
      if (PATTERN.test(entry))
        report.error(
          'sandbox-pattern',
          at('sandbox', key, index),
          `"${entry}" is not expanded, so it would match nothing. ${FIXES[key]}`,
        );
};
