// The commands under "Validation Commands", as one that passes only if all do.
import { quote } from 'shlex';
import type { Source } from '../task.js';
import { type Box, type Heading, type Outline, type Span, within } from './outline.js';

const ITEM = /^\s{0,80}(?:[-*+•–—]|\d{1,9}[.)])\s+(?:\[[ xX]\]\s+)?(\S.*)/;
const CODE = /`([^`]+)`/g;
/** What stands between two commands, and not between a command and a remark. */
const JOINED = /^[\s,;&+]*(?:(?:and then|and|then|plus)\s*)?$/i;
const SHELLS = /^(?:|sh|bash|zsh|shell|console|shell-session|terminal)$/i;
const COMPOUND = /^(?:for|while|until|if|case)\s|<<|[|{(]$|&&$/;

export const isValidation = ({ title }: Heading) => /^\P{L}{0,20}validation\s{1,8}commands?(?![a-z])/iu.test(title);

/** A box with words in it is a task, wherever it stands. */
const isCommand = ({ title }: Box) => /^`[^`]+`/.test(title);

/** Each runs up to its end, or to the first heading under it that has tasks. */
export function validationSpans({ headings, boxes }: Outline): Span[] {
  return headings.filter(isValidation).map((heading) => {
    const hasTasks = (part: Heading) =>
      /^\P{L}*(?:task|iteration)/iu.test(part.title) || !within(boxes, part).every(isCommand);
    return { start: heading.start, end: within(headings, heading).slice(1).find(hasTasks)?.start ?? heading.end };
  });
}

export const boxesOutside = (spans: Span[], boxes: Box[]) =>
  boxes.filter((box) => !isCommand(box) || !spans.some((span) => within([box], span).length > 0));

export function commandIn(outline: Outline, spans: Span[], source: Source): string | undefined {
  const tasks = new Set(boxesOutside(spans, outline.boxes).map(({ start }) => start));
  const commands = spans.flatMap((span) => {
    const fences = new Map(within(outline.fences, span).map((fence) => [fence.start, fence]));
    return outline.prose.slice(span.start + 1, span.end).flatMap((line, index) => {
      const at = span.start + 1 + index;
      const fence = fences.get(at);
      if (fence) return script(outline.lines.slice(at, fence.end - 1), at, source);
      return tasks.has(at) ? [] : inLine(line, at, source);
    });
  });
  // Each has a shell of its own.
  return commands.length > 1
    ? commands.map((command) => (command.includes('#') ? `(${command}\n)` : `(${command})`)).join(' && ')
    : commands[0];
}

function inLine(line: string, at: number, { warn }: Source): string[] {
  const item = ITEM.exec(line)?.[1];
  const [lead = '', ...rest] = (item ?? line).split(CODE);
  if (rest.length === 0) return item ? [item.trim()] : [];
  const spans = rest.filter((_, index) => index % 2 === 0);
  const gaps = rest.filter((_, index) => index % 2 === 1);
  const isListed = item !== undefined || /^\s*(?:run:?\s*)?$/i.test(lead);
  const remark = gaps.findIndex((gap) => !JOINED.test(gap));
  const run = isListed ? spans.slice(0, remark < 0 ? undefined : remark + 1) : [];
  for (const code of spans.slice(run.length))
    warn(at + 1, `\`${code.slice(0, 200)}\` is not run as a check. To run it, give it a list item of its own.`);
  return run.map((command) => command.trim());
}

/** The lines of a block share one shell, so that a `cd` holds. */
function script([opening = '', ...body]: string[], at: number, { warn }: Source): string[] {
  const language = opening.replace(/^.*?[`~]{3,}/, '').trim();
  if (!SHELLS.test(language)) {
    warn(at + 1, `the block of "${language.slice(0, 40)}" is not run as a check.`);
    return [];
  }
  const all = body
    .map((line) => line.trim())
    .join('\n')
    .replaceAll('\\\n', '')
    .split('\n');
  // In a transcript, the other lines are output.
  const typed =
    /console|session|terminal/i.test(language) && all.some((line) => line.startsWith('$ '))
      ? all.filter((line) => line.startsWith('$ '))
      : all;
  const lines = typed.map((line) => line.replace(/^\$ /, '')).filter((line) => line !== '' && !line.startsWith('#'));
  if (lines.some((line) => COMPOUND.test(line))) return [`sh -ec ${quote(lines.join('\n'))}`];
  return lines.length > 1 ? [lines.map((line) => `{ ${line}\n}`).join(' && ')] : lines;
}
