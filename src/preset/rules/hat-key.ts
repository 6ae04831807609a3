import { isWord } from '../topics.js';
import type { Rule } from './rule.js';

/** Reports a hat's key that is not one lower-case word. */
export const hatKey: Rule = ({ preset, report, keyAt }) => {
  for (const { key } of preset.hats) {
    const at = keyAt('hats', key);
    if (!isWord(key))
      report.error('hat-key', at, `A hat's key is letters, digits, _ and -, unlike "${key}". Put the rest in "name".`);
    else if (key !== key.toLowerCase())
      report.warning('hat-key', at, `"${key}" has a capital. Write "${key.toLowerCase()}".`);
  }
};
