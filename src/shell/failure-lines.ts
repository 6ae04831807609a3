// Picks the lines that explain a failure out of a command's output.
import { toPrintable } from '../base/escapes.js';
import { KB } from '../base/limits.js';
import { takeFirstBytes, takeLastBytes, toOneLine } from '../base/text.js';

const SIGN_OF_FAILURE = /\b(?:fail(?:ed|ure|s)?|error|panic(?:ked)?|not ok|assertion\w*|exception)\b|[✗✖×]/i;
const SIGN_OF_SUCCESS = /^\s*(?:[✓✔√]|ok\b|pass)/i;
/** Matches the line above a failure's details. It is preferred because most runners name a test again after its details, in a summary or a source line. */
const DETAILS_HEADING = /^\s*(?:not ok|_+|----|--- FAIL:|●|FAIL) /;
const NEITHER_PASS_NOR_COMMENT = /^(?!\s*(?:[✓✔√#]|ok\b))/;
const MAX_LINES = 15;

/** Returns the first lines that mention a failure. Test runners often print a failure long before their last line. */
export function findFailureLines(text: string): string[] {
  return toPrintable(text)
    .split('\n')
    .filter((line) => SIGN_OF_FAILURE.test(line) && !SIGN_OF_SUCCESS.test(line))
    .slice(0, MAX_LINES)
    .map((line) => toOneLine(line, 200));
}

/** Returns the part of `output` that is about one failing test, or the end of `output` if the test is not named. */
export function extractTestFailure(output: string, test = ''): string {
  const lines = toPrintable(output).split('\n');
  const name = test.split(/ > |::/).at(-1) ?? '';
  const findLastMention = (pattern: RegExp) => lines.findLastIndex((line) => line.includes(name) && pattern.test(line));
  const heading = findLastMention(DETAILS_HEADING);
  const mention = heading >= 0 ? heading : findLastMention(NEITHER_PASS_NOR_COMMENT);
  if (mention < 0) return takeLastBytes(output, 2 * KB);
  // `go test -v` prints the details above the line that reports the failure.
  const goTestStart = lines.slice(0, mention).lastIndexOf(`=== RUN   ${name}`);
  const start = goTestStart < 0 ? mention : Math.max(goTestStart, mention - 20);
  return takeFirstBytes(lines.slice(start, start + 25).join('\n'), 2 * KB);
}
