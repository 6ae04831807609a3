// Builds the footer: the live status rows that are redrawn below the log.
import type { RunStatus } from '../../run/index.js';
import type { InputLine } from './keyboard.js';
import { flattenText, type Line, paintWithAnsi, renderRows } from './line.js';
import { describeBudget, renderPauseLines, renderStepLine } from './progress.js';
import type { RunRenderer } from './run-renderer.js';
import type { Footer, Screen } from './screen.js';
import { measureWidth, sliceToWidth, truncateToWidth } from './width.js';

/** With less room, an aside would be little more than its separator and an ellipsis. */
const MIN_ASIDE_COLUMNS = 7;
/** The largest share of the input row that its label may take. */
const MAX_LABEL_SHARE = 0.75;

function renderSingleRow({ text, tone, aside }: Line, columns: number): string {
  const mainText = truncateToWidth(flattenText(text), columns);
  const freeColumns = columns - measureWidth(mainText);
  return (
    paintWithAnsi(mainText, tone) +
    (aside && freeColumns >= MIN_ASIDE_COLUMNS
      ? paintWithAnsi(truncateToWidth(` · ${flattenText(aside)}`, freeColumns), 'dim')
      : '')
  );
}

/** Renders the user's input on one row, which scrolls sideways to keep the cursor in view. */
export function renderInputRow({ label, text, cursor }: InputLine, columns: number): Footer {
  const fittedLabel = truncateToWidth(label, Math.floor(columns * MAX_LABEL_SHARE));
  // One column is kept for the cursor.
  const freeColumns = columns - measureWidth(fittedLabel) - 1;
  const before = [...flattenText(text.slice(Math.max(0, cursor - columns), cursor))];
  while (before.length > 0 && measureWidth(before.join('')) > freeColumns) before.shift();
  const used = measureWidth(before.join(''));
  const after = sliceToWidth(flattenText(text.slice(cursor)), freeColumns - used);
  return {
    rows: [paintWithAnsi(fittedLabel, 'bold') + before.join('') + after],
    column: measureWidth(fittedLabel) + used,
  };
}

/** Renders the live status, below the user's input or the agents' unfinished lines. */
export function renderFooter(status: RunStatus, renderer: RunRenderer, screen: Screen, entry?: InputLine): Footer {
  const now = Date.now();
  const columns = screen.columns ?? 80;
  const maxSectionRows = Math.max(1, Math.floor(screen.rows / 3));
  const steps = status.steps.map((step) => renderStepLine(step, renderer.lastActivities.get(step.step), now));
  // "And 1 more" would take as much room as the step itself.
  if (steps.length > maxSectionRows + 1)
    steps.splice(maxSectionRows, Infinity, { text: `and ${steps.length - maxSectionRows} more` });
  const lines: Line[] = [
    { text: '─'.repeat(columns), tone: 'dim' },
    ...steps,
    ...renderPauseLines(status, now),
    { text: describeBudget(status), tone: 'dim' },
  ];
  const { unfinished } = renderer;
  const rowsPerAgent = Math.ceil(maxSectionRows / unfinished.length);
  const agentRows = unfinished
    .flatMap((line) => renderRows(line, paintWithAnsi, columns).slice(-rowsPerAgent))
    .slice(-maxSectionRows);
  const firstSection = entry ? renderInputRow(entry, columns) : { rows: agentRows, column: 0 };
  const rows = [...firstSection.rows, '', ...lines.map((line) => renderSingleRow(line, columns))];
  // Rows that scrolled off the top could never be erased.
  return { rows: rows.slice(0, Math.max(1, screen.rows - 1)), column: firstSection.column };
}
