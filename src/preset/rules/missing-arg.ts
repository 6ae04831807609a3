import type { Rule } from './rule.js';

/** Reports a required arg that was given no value. */
export const missingArg: Rule = ({ preset, args, report, keyAt }) => {
  if (!args) return;
  for (const { name, value } of preset.args) {
    if (value !== undefined || Object.hasOwn(args, name)) continue;
    report.error(
      'missing-arg',
      keyAt('args', name),
      `The arg "${name}" has no value. Pass --arg ${name}=VALUE, or give it a default.`,
    );
  }
};
