// Picks the lines that explain a failure out of a command's output.
import { toPrintable } from '../base/escapes.js';
import { KB } from '../base/limits.js';
import { takeFirstBytes, takeLastBytes, toOneLine } from '../base/text.js';

const SIGN_OF_FAILURE = /\b(?:fail(?:ed|ure|s)?|error|panic(?:ked)?|not ok|assertion\w*|exception)\b|[✗✖×]/i;
const SIGN_OF_SUCCESS = /^\s*(?:[✓✔√]|ok\b|pass)/i;
/**
 * Matches the line above a failure's details, as common test runners print it. It is preferred to the test's last
 * mention, because most runners name a test again after its details, in a summary or a source line.
 */
const DETAILS_HEADING = /^\s*(?:not ok|_+|----|--- FAIL:|●|FAIL) /;
const NEITHER_PASS_NOR_COMMENT = /^(?!\s*(?:[✓✔√#]|ok\b))/;
const MAX_FAILURE_LINES = 15;
const MAX_LINE_LENGTH = 200;
const MAX_EXCERPT_LINES = 25;
const MAX_EXCERPT_BYTES = 2 * KB;
/** This is less than `MAX_EXCERPT_LINES`, so that the excerpt still includes the line that names the test. */
const MAX_LINES_ABOVE_MENTION = 20;

/** Returns the first lines that mention a failure. Test runners often print a failure long before their last line. */
export function findFailureLines(text: string): string[] {
  return toPrintable(text)
    .split('\n')
    .filter((line) => SIGN_OF_FAILURE.test(line) && !SIGN_OF_SUCCESS.test(line))
    .slice(0, MAX_FAILURE_LINES)
    .map((line) => toOneLine(line, MAX_LINE_LENGTH));
}

/** Returns the part of `output` that is about one failing test, or the end of `output` if the test is not named. */
export function extractTestFailure(output: string, test = ''): string {
  const lines = toPrintable(output).split('\n');
  // A test's full name starts with its file or suite, as in `suite > name` or `file::name`.
  const name = test.split(/ > |::/).at(-1) ?? '';
  const findLastMention = (pattern: RegExp) => lines.findLastIndex((line) => line.includes(name) && pattern.test(line));
  const heading = findLastMention(DETAILS_HEADING);
  const mention = heading >= 0 ? heading : findLastMention(NEITHER_PASS_NOR_COMMENT);
  if (mention < 0) return takeLastBytes(output, MAX_EXCERPT_BYTES);
  // `go test -v` prints the details above the line that reports the failure.
  const goTestStart = lines.slice(0, mention).lastIndexOf(`=== RUN   ${name}`);
  const start = goTestStart < 0 ? mention : Math.max(goTestStart, mention - MAX_LINES_ABOVE_MENTION);
  return takeFirstBytes(lines.slice(start, start + MAX_EXCERPT_LINES).join('\n'), MAX_EXCERPT_BYTES);
}
