import { MB } from '../../base/limits.js';
import type { JournalRecord } from '../../engine/records.js';
import type { Activity, ObservedRun } from '../../run/index.js';
import { renderFooter, renderInputRow } from './footer.js';
import { isInForeground } from './job-control.js';
import { BLANK, type Line } from './line.js';
import { Prompter, type PromptView } from './prompter.js';
import { renderWarning } from './record-renderer.js';
import { RunRenderer } from './run-renderer.js';
import { type Footer, Screen } from './screen.js';

/** Lines that come within this time go out in one write. */
const FRAME_MS = 30;
/** When this much output is unread, new agent text is dropped, so that memory stays bounded. */
const MAX_BACKLOG_BYTES = 4 * MB;
/** Only text that is newer than this may be dropped. Older text is being replayed from a log, and is shown in full. */
const RECENT_MS = 1000;

export interface WatchOptions {
  stream: NodeJS.WriteStream;
  /** Where a person at the terminal answers approvals and questions. */
  input?: NodeJS.ReadStream;
  /** The directory that the run was started in. Defaults to the working directory. */
  home?: string;
  /** Shows only what the user must act on. */
  quiet?: boolean;
  /** Never redraws, even in a terminal. Use it when something else prints to the same terminal. */
  plain?: boolean;
  env?: NodeJS.ProcessEnv;
}

/** Whether the environment allows escape sequences, which colour and redraw the output. */
const allowsEscapes = ({ NO_COLOR, CI, TERM }: NodeJS.ProcessEnv) =>
  !NO_COLOR && (!CI || CI === 'false' || CI === '0') && TERM !== 'dumb';

/** Decides what is drawn and when: the log, the live status, and the line on which a person answers. */
export class Display implements PromptView {
  readonly drawsEntry: boolean;
  readonly #screen: Screen;
  readonly #renderer: RunRenderer;
  readonly #prompter?: Prompter;
  #frameTimer?: NodeJS.Timeout;
  /** Whether the output is a terminal, and this process is its foreground job. */
  #hasTerminal = false;
  #isMuted = false;
  /** Whether agents' text is being dropped, because the output is not being read. */
  #isBehind = false;
  #hasWritten = false;

  constructor(
    private readonly run: ObservedRun,
    private readonly options: WatchOptions,
  ) {
    const { stream, input, plain, home = '.', env = process.env } = options;
    this.drawsEntry = stream.isTTY === true && !plain && allowsEscapes(env);
    this.#screen = new Screen(stream, this.drawsEntry);
    this.#renderer = new RunRenderer(run, home, (line) => {
      if (!this.#isMuted) this.add(line);
    });
    if (stream.isTTY && input?.isTTY) this.#prompter = new Prompter(run, input, this);
    this.checkForeground();
  }

  record(record: JournalRecord): void {
    this.#prompter?.record(record);
    const needsAnswer = record.type === 'approval.requested' || record.type === 'question.asked';
    this.#isMuted = this.options.quiet === true && !needsAnswer;
    this.#renderer.record(record);
    this.#isMuted = false;
  }

  activity(activity: Activity): void {
    const { quiet, stream } = this.options;
    const isBehind = stream.writableLength > MAX_BACKLOG_BYTES && Date.now() - activity.at < RECENT_MS;
    if (isBehind && !this.#isBehind)
      this.add(renderWarning('This is not being read, so agents’ text is left out. See `hats log`.'));
    this.#isBehind = isBehind;
    if (quiet || isBehind) return;
    this.#renderer.activity(activity);
    this.redraw();
  }

  add(line: Line): void {
    this.#hasWritten = true;
    this.#screen.add(line);
    this.redraw();
  }

  printLabel(label: string): void {
    this.#screen.prompt(label);
  }

  readonly redraw = (): void => {
    this.#frameTimer ??= setTimeout(() => this.#draw(), FRAME_MS);
  };

  /** Updates what changes without an event: the clocks, and whether the process has come to the foreground. */
  tick(): void {
    if (!this.#hasTerminal) this.checkForeground();
    if (!this.drawsEntry || !this.#hasTerminal) this.#renderer.flushStaleLines(Date.now());
    this.#draw();
  }

  checkForeground(): void {
    this.#hasTerminal = this.options.stream.isTTY === true && isInForeground();
    if (!this.#hasTerminal) this.#screen.forgetFooter();
  }

  /** Leaves the terminal as a shell expects to find it. */
  release(): void {
    this.checkForeground();
    this.#prompter?.close();
    this.#screen.draw();
  }

  close(): void {
    this.#renderer.end();
    if (this.#hasWritten) this.#screen.add(BLANK);
    this.release();
    clearTimeout(this.#frameTimer);
  }

  #draw(): void {
    clearTimeout(this.#frameTimer);
    this.#frameTimer = undefined;
    if (this.#hasTerminal) this.#prompter?.open();
    // Show a question only once its prompt is ready, so that a quick answer is not discarded as an early key press.
    if (this.#prompter?.isSettling) return;
    this.#screen.draw(this.drawsEntry && this.#hasTerminal ? this.#buildFooter() : undefined);
  }

  #buildFooter(): Footer | undefined {
    const entry = this.#prompter?.entry;
    if (this.options.quiet) return entry && renderInputRow(entry, this.#screen.columns ?? 80);
    const status = this.run.status();
    return status.outcome ? undefined : renderFooter(status, this.#renderer, this.#screen, entry);
  }
}
