import { withoutCiCommands } from '../../base/escapes.js';
import { KB } from '../../base/limits.js';
import { inColour, type Line, rowsOf, unpainted } from './line.js';

const LARGEST_WRITE = 64 * KB;

const ERASE_DOWN = '\r\x1b[J';
/** The terminal shows the result in one go, with no flicker. */
const atOnce = (text: string) => `\x1b[?2026h${text}\x1b[?2026l`;
/** A terminal that thinks an emoji wider than we do cuts the row short, and does not add one. */
const unwrapped = (text: string) => `\x1b[?7l${text}\x1b[?7h`;
const moveTo = (up: number, column: number) => `${up > 0 ? `\x1b[${up}A` : ''}\x1b[${column + 1}G`;

/** Rows that stay below the log, and are drawn afresh. The cursor rests in the first, at `column`. */
export interface Footer {
  rows: string[];
  column: number;
}

/**
 * Lines that only append, above a footer that may be redrawn.
 * Erasing down from a cursor that rests at the footer's top is right however a resize has rewrapped its rows.
 * The cursor is never hidden and no mode outlasts a write, so not even `kill -9` leaves anything to restore.
 */
export class Screen {
  #unwritten = '';
  #footerShown = false;
  #prompting = false;

  constructor(
    private readonly stream: NodeJS.WriteStream,
    /** Whether escape sequences may be written. */
    readonly isRich: boolean,
  ) {}

  /** Nothing for a pipe or a file. */
  get columns(): number | undefined {
    return this.stream.isTTY ? this.stream.columns || 80 : undefined;
  }

  get rows(): number {
    return this.stream.rows || 24;
  }

  /** The line is written by the next `draw`. */
  add(line: Line): void {
    for (const row of rowsOf(line, this.isRich ? inColour : unpainted, this.columns))
      this.#unwritten += `${withoutCiCommands(row)}\n`;
    if (this.#unwritten.length > LARGEST_WRITE) this.draw();
  }

  /** Writes the new lines, and `footer` in place of the last one. */
  draw(footer?: Footer): void {
    const endsPrompt = this.#prompting && this.#unwritten !== '';
    const text = (this.#footerShown ? ERASE_DOWN : endsPrompt ? '\n' : '') + this.#unwritten;
    this.#prompting &&= !endsPrompt;
    this.#unwritten = '';
    this.#footerShown = footer !== undefined;
    if (footer) {
      const { rows, column } = footer;
      this.stream.write(atOnce(text + unwrapped(rows.join('\n')) + moveTo(rows.length - 1, column)));
    } else if (text !== '') this.stream.write(text);
  }

  /** Leaves the cursor after `label`, for a line that the terminal itself echoes. */
  prompt(label: string): void {
    this.draw();
    this.stream.write(label);
    this.#prompting = true;
  }

  /** Another program has the terminal now, and what is below the cursor is not ours to erase. */
  disown(): void {
    this.#footerShown = false;
  }
}
