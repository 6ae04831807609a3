import type { Rule } from './rule.js';

const PATTERN = /[*?]|^\$/;
const PATH_FIX = 'Name each file or folder. Write ~ for the home folder.';
const FIXES = { write: PATH_FIX, hide: PATH_FIX, env: 'Name each variable, with no $.' };

/**
 * Reports globs and variables in the sandbox's lists. They are taken literally, so a pattern under `hide` would hide
 * nothing.
 */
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
