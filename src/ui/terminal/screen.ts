import { disableCiCommands } from '../../base/escapes.js';
import { KB } from '../../base/limits.js';
import { type Line, paintPlain, paintWithAnsi, renderRows } from './line.js';

const MAX_BUFFERED_LENGTH = 64 * KB;

const ERASE_DOWN = '\r\x1b[J';
/** Wraps text in a synchronized update, which the terminal shows at once and without flicker. */
const synchronize = (text: string) => `\x1b[?2026h${text}\x1b[?2026l`;
/** Turns off auto-wrap, so a terminal that measures an emoji wider than hats does cannot add a row. */
const disableAutoWrap = (text: string) => `\x1b[?7l${text}\x1b[?7h`;
const moveTo = (rowsUp: number, column: number) => `${rowsUp > 0 ? `\x1b[${rowsUp}A` : ''}\x1b[${column + 1}G`;

/** Rows that stay below the log, and are drawn afresh. The cursor rests in the first, at `column`. */
export interface Footer {
  rows: string[];
  column: number;
}

/**
 * Writes a log that only grows, above a footer that may be redrawn.
 * The cursor rests on the footer's first row. Erasing down from there removes the whole footer, even after a resize
 * has rewrapped its rows.
 * The cursor is never hidden, and each write undoes any mode that it sets, so `kill -9` leaves nothing to restore.
 */
export class Screen {
  #unwritten = '';
  #footerShown = false;
  /** Whether the cursor rests after a label that `prompt` wrote. */
  #prompting = false;

  constructor(
    private readonly stream: NodeJS.WriteStream,
    /** Whether escape sequences may be written. */
    readonly isRich: boolean,
  ) {}

  /** The terminal's width, or undefined for a pipe or a file. */
  get columns(): number | undefined {
    return this.stream.isTTY ? this.stream.columns || 80 : undefined;
  }

  get rows(): number {
    return this.stream.rows || 24;
  }

  /** The line is written by the next `draw`. */
  add(line: Line): void {
    for (const row of renderRows(line, this.isRich ? paintWithAnsi : paintPlain, this.columns))
      this.#unwritten += `${disableCiCommands(row)}\n`;
    if (this.#unwritten.length > MAX_BUFFERED_LENGTH) this.draw();
  }

  /** Writes the new lines, and replaces the previous footer with `footer`. */
  draw(footer?: Footer): void {
    const endsPrompt = this.#prompting && this.#unwritten !== '';
    let text = this.#unwritten;
    if (this.#footerShown) text = ERASE_DOWN + text;
    else if (endsPrompt) text = `\n${text}`;
    this.#prompting &&= !endsPrompt;
    this.#unwritten = '';
    this.#footerShown = footer !== undefined;
    if (footer) {
      const { rows, column } = footer;
      this.stream.write(synchronize(text + disableAutoWrap(rows.join('\n')) + moveTo(rows.length - 1, column)));
    } else if (text !== '') this.stream.write(text);
  }

  /** Leaves the cursor after `label`, for a line that the terminal itself echoes. */
  prompt(label: string): void {
    this.draw();
    this.stream.write(label);
    this.#prompting = true;
  }

  /** Forgets the footer when another program takes the terminal, so that its output is not erased. */
  forgetFooter(): void {
    this.#footerShown = false;
  }
}
