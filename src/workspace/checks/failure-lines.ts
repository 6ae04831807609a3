import { printable } from '../../base/escapes.js';
import { oneLine } from '../../base/text.js';

const SIGN_OF_FAILURE = /\b(?:fail(?:ed|ure|s)?|error|panic(?:ked)?|not ok|assertion\w*|exception)\b|[✗✖×]/i;
const SIGN_OF_SUCCESS = /^\s*(?:[✓✔√]|ok\b|pass)/i;
const MOST_LINES = 15;

/** Test runners often print a failure long before their last line. These are the first lines that speak of one. */
export function failureLines(text: string): string[] {
  return printable(text)
    .split('\n')
    .filter((line) => SIGN_OF_FAILURE.test(line) && !SIGN_OF_SUCCESS.test(line))
    .slice(0, MOST_LINES)
    .map((line) => oneLine(line, 200));
}
