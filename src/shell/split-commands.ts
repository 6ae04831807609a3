// Splits a shell script into commands, and a command into words.
import { tokenizeShell } from '../base/shell-lexer.js';

/** A simple command, and the operator that follows it. The last segment of a script has an empty operator. */
interface Segment {
  text: string;
  operator: string;
}

/** A word as it is written, with its quotes, and its offsets in the command. */
export interface ShellWord {
  text: string;
  start: number;
  end: number;
}

/** After one of these operators, a command continues on the next line. */
const CONTINUING_OPERATORS = ['&&', '||', '|'];
const DEPTH_CHANGES: Record<string, number> = { '(': 1, '$(': 1, '$((': 1, ')': -1, '))': -1 };
/** Matches a command that cannot run apart from its neighbours, such as part of an `if` or of a brace group. */
const INSEPARABLE = /^(if|for|while|until|case|trap|function|exit|\{)(\s|$)|<</;

/** Splits a script at its operators, and drops its comments. The segments, joined again, behave like the script. */
export function splitCommands(script: string): Segment[] {
  const segments: Segment[] = [];
  let text = '';
  for (const token of tokenizeShell(script)) {
    const kind = token.isQuoted ? 'text' : token.kind;
    if (kind === 'comment' || kind === 'continuation') continue;
    if (kind !== 'operator') {
      text += token.text;
      continue;
    }
    const awaitsCommand = text.trim() === '' && CONTINUING_OPERATORS.includes(segments.at(-1)?.operator ?? '');
    if (token.text === '\n' && awaitsCommand) continue;
    segments.push({ text, operator: token.text });
    text = '';
  }
  return [...segments, { text, operator: '' }];
}

/**
 * Returns a script's top-level commands, each with its pipes and parentheses. Returns undefined if an operator other
 * than `separators` stands between two of them, or if they cannot run separately.
 */
export function splitChain(script: string, separators: string[]): string[] | undefined {
  const pieces: string[] = [];
  let piece = '';
  let depth = 0;
  for (const { text, operator } of splitCommands(script)) {
    const depthChange = DEPTH_CHANGES[operator] ?? 0;
    const endsCommand = depth === 0 && depthChange <= 0 && operator !== '|' && operator !== '';
    depth += depthChange;
    if (!endsCommand) {
      piece += text + operator;
      continue;
    }
    if (!separators.includes(operator)) return undefined;
    pieces.push(piece + text);
    piece = '';
  }
  const commands = [...pieces, piece].map((text) => text.trim()).filter(Boolean);
  return commands.some((command) => INSEPARABLE.test(command)) ? undefined : commands;
}

/** Splits a simple command at the white space that is outside quotes. */
export function splitWords(command: string): ShellWord[] {
  const words: ShellWord[] = [];
  for (const { kind, isQuoted, text, start } of tokenizeShell(command)) {
    if (kind === 'space' && !isQuoted) continue;
    const end = start + text.length;
    const last = words.at(-1);
    if (last?.end === start) {
      last.text += text;
      last.end = end;
    } else {
      words.push({ text, start, end });
    }
  }
  return words;
}
