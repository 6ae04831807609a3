import { printable } from '../base/escapes.js';
import { KB } from '../base/limits.js';
import { firstBytes, lastBytes, oneLine } from '../base/text.js';

const SIGN_OF_FAILURE = /\b(?:fail(?:ed|ure|s)?|error|panic(?:ked)?|not ok|assertion\w*|exception)\b|[✗✖×]/i;
const SIGN_OF_SUCCESS = /^\s*(?:[✓✔√]|ok\b|pass)/i;
/** Most runners name a test again after its details, in a summary or a source line. */
const DETAILS_HEADING = /^\s*(?:not ok|_+|----|--- FAIL:|●|FAIL) /;
const MOST_LINES = 15;

/** Test runners often print a failure long before their last line. These are the first lines that speak of one. */
export function failureLines(text: string): string[] {
  return printable(text)
    .split('\n')
    .filter((line) => SIGN_OF_FAILURE.test(line) && !SIGN_OF_SUCCESS.test(line))
    .slice(0, MOST_LINES)
    .map((line) => oneLine(line, 200));
}

/** What a runner says of one failing test, since a whole suite's output would bury it. */
export function failureOf(output: string, test = ''): string {
  const [lines, name] = [printable(output).split('\n'), test.split(/ > |::/).at(-1) ?? ''];
  const lastLike = (like: RegExp) => lines.findLastIndex((line) => line.includes(name) && like.test(line));
  const at = [DETAILS_HEADING, /^(?!\s*(?:[✓✔√#]|ok\b))/].map(lastLike).find((at) => at >= 0);
  if (at === undefined) return lastBytes(output, 2 * KB);
  // `go test -v` prints the details first.
  const began = lines.slice(0, at).lastIndexOf(`=== RUN   ${name}`);
  const from = began < 0 ? at : Math.max(began, at - 20);
  return firstBytes(lines.slice(from, from + 25).join('\n'), 2 * KB);
}
