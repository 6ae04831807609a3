// A shell reports only the status of its last command, so a later line or a pipe into `tail` would hide a check's
// failure. This module rewrites a check so that neither does. The result is POSIX shell, since dash has no `pipefail`,
// and it keeps its line numbers for the shell's error messages.
import { tokenizeShell } from '../base/shell-lexer.js';
import { type AndOrList, type Command, type ParsedScript, type Pipeline, parseLists } from './parse-lists.js';
import { splitChain } from './split-commands.js';

interface Insertion {
  offset: number;
  text: string;
}

/** Matches the programs that only show or save the output of the command before them. */
const OUTPUT_FILTER = /^(?:.*\/)?(?:tee|tail|cat)$/;
const CONDITION = /^(?:\[\[?|test|command -v|which)(?: |$)/;
const JUMPS = ['exit', 'return', 'break', 'continue'];
const STATUS_VARIABLE = /^\$\{?(?:\?|PIPESTATUS)/;

/** Returns the script that runs in place of a check. */
export function exposeFailures(script: string): string {
  const parsed = parseLists(script);
  const stops = needsStopping(script, parsed);
  // The parser lists an inner block before the list that holds it, which is also the order in which they must close.
  const insertions = parsed.lists.flatMap((list) => [
    ...list.pipelines.flatMap(keepStatusThroughFilters),
    ...(stops && escapesErrexit(list, parsed) ? [{ offset: list.end, text: '; (exit $?)' }] : []),
  ]);
  let text = stops ? 'set -e; ' : '';
  let copied = 0;
  for (const insertion of insertions.sort((a, b) => a.offset - b.offset)) {
    text += script.slice(copied, insertion.offset) + insertion.text;
    copied = insertion.offset;
  }
  return text + script.slice(copied);
}

/** Whether `exposeFailures` makes the script stop at its first failing line. */
export function stopsAtFailingLine(script: string): boolean {
  return needsStopping(script, parseLists(script));
}

/** Writes a script that stops at its first failing line as `a && b && c`. Returns undefined if it has no such form. */
export function joinLinesAsChain(script: string): string | undefined {
  const parsed = parseLists(script);
  if (parsed.lists.some((list) => isConditional(list, parsed))) return undefined;
  return splitChain(script, ['&&', ';', '\n'])?.join(' && ');
}

/** A script that reads `$?` or calls `set` handles failures in its own way. */
function needsStopping(script: string, { lists, hasSeveralLines }: ParsedScript): boolean {
  return (
    hasSeveralLines && !lists.flatMap(listCommands).some(({ words }) => words[0] === 'set') && !readsStatus(script)
  );
}

function readsStatus(script: string): boolean {
  return [...tokenizeShell(script)].some(
    ({ text, start, inside }) => text === '$' && inside !== "'" && STATUS_VARIABLE.test(script.slice(start)),
  );
}

/** `set -e` ignores a line that fails before its `&&`, or because of its `!`. */
function escapesErrexit(list: AndOrList, parsed: ParsedScript): boolean {
  const { pipelines, endsLine } = list;
  return endsLine && (pipelines.length > 1 || pipelines[0]?.isNegated === true) && !isConditional(list, parsed);
}

/** In `[ -f .env ] && . ./.env` and `grep -q TODO a.js && exit 1`, the `&&` means "if", and "no" is not a failure. */
function isConditional(list: AndOrList, { lists }: ParsedScript): boolean {
  if (list.pipelines.length === 1) return false;
  if (CONDITION.test(listCommands(list)[0]?.words.join(' ') ?? '')) return true;
  const listsWithin = lists.filter(({ start, end }) => start >= list.start && end <= list.end);
  return listsWithin.flatMap(listCommands).some(({ words }) => JUMPS.includes(words[0] ?? ''));
}

function listCommands({ pipelines }: AndOrList): Command[] {
  return pipelines.flatMap(({ commands }) => commands);
}

/**
 * Gives `a | tee log | tail` the status of `a`. That status travels through descriptor 8 to a last command, which exits
 * with it, while the output passes that command through descriptor 9. A trap sends the status, because `set -e` would
 * end the subshell before a second command could.
 */
function keepStatusThroughFilters({ commands }: Pipeline): Insertion[] {
  if (commands.some(({ words }) => words.length === 0)) return [];
  const sourceIndex = commands.findLastIndex((command, index) => index === 0 || !isOutputFilter(command));
  const [source, ...filters] = commands.slice(sourceIndex);
  const lastFilter = filters.at(-1);
  if (!source || !lastFilter) return [];
  return [
    { offset: source.start, text: `{ { ( trap 'echo $? >&8' EXIT; ( ` },
    { offset: source.end, text: ' ) 8>&- 9>&- )' },
    { offset: lastFilter.end, text: '; } 8>&1 >&9 | ( read -r code; exit "$code" ); } 9>&1' },
  ];
}

function isOutputFilter({ words }: Command): boolean {
  const program = words.find((word) => !/^\w+=/.test(word)) ?? '';
  return OUTPUT_FILTER.test(program.replace(/["'\\]|[<>].*/g, ''));
}
