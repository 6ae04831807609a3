import type { RunStatus } from '../../run/index.js';
import type { Entry } from './keyboard.js';
import { flat, inColour, type Line, rowsOf } from './line.js';
import { budget, holdLines, stepLine } from './progress.js';
import type { RunRenderer } from './run-renderer.js';
import type { Footer, Screen } from './screen.js';
import { fit, head, widthOf } from './width.js';

function oneRow({ text, tone, aside }: Line, columns: number): string {
  const own = fit(flat(text), columns);
  const room = columns - widthOf(own);
  return inColour(own, tone) + (aside && room > 6 ? inColour(fit(` · ${flat(aside)}`, room), 'dim') : '');
}

/** What is being typed, on one row that slides to keep the cursor in view. */
export function entryRow({ label, text, cursor }: Entry, columns: number): Footer {
  const shown = fit(label, Math.floor(columns * 0.75));
  const room = columns - widthOf(shown) - 1;
  const before = [...flat(text.slice(Math.max(0, cursor - columns), cursor))];
  while (before.length > 0 && widthOf(before.join('')) > room) before.shift();
  const used = widthOf(before.join(''));
  const after = head(flat(text.slice(cursor)), room - used);
  return { rows: [inColour(shown, 'bold') + before.join('') + after], column: widthOf(shown) + used };
}

/** The live status, under what the user or the agents are in the middle of writing. */
export function footerOf(status: RunStatus, renderer: RunRenderer, screen: Screen, entry?: Entry): Footer {
  const [now, columns = 80] = [Date.now(), screen.columns];
  const third = Math.max(1, Math.floor(screen.rows / 3));
  const steps = status.steps.map((step) => stepLine(step, renderer.lastActivities.get(step.step), now));
  if (steps.length > third + 1) steps.splice(third, Infinity, { text: `and ${steps.length - third} more` });
  const lines: Line[] = [
    { text: '─'.repeat(columns), tone: 'dim' },
    ...steps,
    ...holdLines(status, now),
    { text: budget(status), tone: 'dim' },
  ];
  const { unfinished } = renderer;
  const each = Math.ceil(third / unfinished.length);
  const speaking = unfinished.flatMap((line) => rowsOf(line, inColour, columns).slice(-each)).slice(-third);
  const top = entry ? entryRow(entry, columns) : { rows: speaking, column: 0 };
  const rows = [...top.rows, '', ...lines.map((line) => oneRow(line, columns))];
  // Rows that scrolled off the top could never be erased.
  return { rows: rows.slice(0, Math.max(1, screen.rows - 1)), column: top.column };
}
