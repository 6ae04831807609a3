// Reads the commands under a "Validation Commands" heading, and joins them into one that passes only if all do.
import { quote } from 'shlex';
import type { Source } from '../task.js';
import { type Checkbox, type Heading, type LineSpan, type Outline, selectWithin } from './outline.js';

/** Captures the text of a list item, after its bullet or number and any checkbox. */
const ITEM = /^\s{0,80}(?:[-*+•–—]|\d{1,9}[.)])\s+(?:\[[ xX]\]\s+)?(\S.*)/;
const CODE = /`([^`]+)`/g;
/** Matches the text between two commands. Any other text starts a remark. */
const JOINED = /^[\s,;&+]*(?:(?:and then|and|then|plus)\s*)?$/i;
/** The languages of the fenced blocks that are run. A block with no language is run too. */
const SHELLS = /^(?:|sh|bash|zsh|shell|console|shell-session|terminal)$/i;
/** Matches a line that may continue on the next: a loop, a condition, a here-document, or a trailing operator. */
const COMPOUND = /^(?:for|while|until|if|case)\s|<<|[|{(]$|&&$/;

export const isValidation = ({ title }: Heading) => /^\P{L}{0,20}validation\s{1,8}commands?(?![a-z])/iu.test(title);

/** A checkbox is a command only if it starts with inline code. Any other checkbox is a task, in any section. */
const isCommand = ({ title }: Checkbox) => /^`[^`]+`/.test(title);

/** Finds the validation sections. A section ends early at its first subheading that has tasks. */
export function findValidationSpans({ headings, boxes }: Outline): LineSpan[] {
  return headings.filter(isValidation).map((heading) => {
    const hasTasks = (part: Heading) =>
      /^\P{L}*(?:task|iteration)/iu.test(part.title) || !selectWithin(boxes, part).every(isCommand);
    return { start: heading.start, end: selectWithin(headings, heading).slice(1).find(hasTasks)?.start ?? heading.end };
  });
}

/** Removes the checkboxes that are validation commands. */
export const excludeCommandBoxes = (spans: LineSpan[], boxes: Checkbox[]) =>
  boxes.filter((box) => !isCommand(box) || !spans.some((span) => selectWithin([box], span).length > 0));

export function buildValidationCommand(outline: Outline, spans: LineSpan[], source: Source): string | undefined {
  const taskLines = new Set(excludeCommandBoxes(spans, outline.boxes).map(({ start }) => start));
  const commands = spans.flatMap((span) => {
    const fences = new Map(selectWithin(outline.fences, span).map((fence) => [fence.start, fence]));
    return outline.prose.slice(span.start + 1, span.end).flatMap((line, index) => {
      const lineIndex = span.start + 1 + index;
      const fence = fences.get(lineIndex);
      if (fence) return readScriptBlock(outline.lines.slice(lineIndex, fence.end - 1), lineIndex, source);
      return taskLines.has(lineIndex) ? [] : readInlineCommands(line, lineIndex, source);
    });
  });
  // Each command runs in its own subshell. The newline stops a comment from hiding the closing parenthesis.
  return commands.length > 1
    ? commands.map((command) => (command.includes('#') ? `(${command}\n)` : `(${command})`)).join(' && ')
    : commands[0];
}

/** Reads the commands on one line: its inline code up to the first remark, or else a whole plain list item. */
function readInlineCommands(line: string, lineIndex: number, { warn }: Source): string[] {
  const item = ITEM.exec(line)?.[1];
  const [textBeforeCode = '', ...rest] = (item ?? line).split(CODE);
  if (rest.length === 0) return item ? [item.trim()] : [];
  // `split` alternates between the inline code and the text that follows it.
  const spans = rest.filter((_, index) => index % 2 === 0);
  const gaps = rest.filter((_, index) => index % 2 === 1);
  // Outside a list, code in the middle of a sentence is only mentioned. It must start the line, or follow "Run".
  const isCommandLine = item !== undefined || /^\s*(?:run:?\s*)?$/i.test(textBeforeCode);
  const remarkIndex = gaps.findIndex((gap) => !JOINED.test(gap));
  const commands = isCommandLine ? spans.slice(0, remarkIndex < 0 ? undefined : remarkIndex + 1) : [];
  for (const code of spans.slice(commands.length))
    warn(lineIndex + 1, `\`${code.slice(0, 200)}\` is not run as a check. To run it, give it a list item of its own.`);
  return commands.map((command) => command.trim());
}

/** Reads a fenced block. Its lines share one shell, so a `cd` affects the lines after it. */
function readScriptBlock([opening = '', ...body]: string[], lineIndex: number, { warn }: Source): string[] {
  const language = opening.replace(/^.*?[`~]{3,}/, '').trim();
  if (!SHELLS.test(language)) {
    warn(lineIndex + 1, `the block of "${language.slice(0, 40)}" is not run as a check.`);
    return [];
  }
  const blockLines = body
    .map((line) => line.trim())
    .join('\n')
    .replaceAll('\\\n', '')
    .split('\n');
  // In a terminal transcript, the commands start with "$ ", and the other lines are their output.
  const inputLines =
    /console|session|terminal/i.test(language) && blockLines.some((line) => line.startsWith('$ '))
      ? blockLines.filter((line) => line.startsWith('$ '))
      : blockLines;
  const lines = inputLines
    .map((line) => line.replace(/^\$ /, ''))
    .filter((line) => line !== '' && !line.startsWith('#'));
  // Joining the lines with && would break a command that spans several, so such a block runs as one script.
  if (lines.some((line) => COMPOUND.test(line))) return [`sh -ec ${quote(lines.join('\n'))}`];
  return lines.length > 1 ? [lines.map((line) => `{ ${line}\n}`).join(' && ')] : lines;
}
