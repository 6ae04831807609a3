import { MB } from '../../base/limits.js';
import type { JournalRecord } from '../../engine/records.js';
import type { Activity, ObservedRun } from '../../run/index.js';
import { entryRow, footerOf } from './footer.js';
import { isInForeground } from './job-control.js';
import { BLANK, type Line } from './line.js';
import { Prompter, type PromptView } from './prompter.js';
import { warning } from './record-renderer.js';
import { RunRenderer } from './run-renderer.js';
import { type Footer, Screen } from './screen.js';

/** Lines that come within this time go out in one write. */
const FRAME_MS = 30;
/** A reader that is this far behind loses what agents are saying now, or memory would grow without end. */
const LONGEST_BACKLOG = 4 * MB;
const RECENT_MS = 1000;

export interface WatchOptions {
  stream: NodeJS.WriteStream;
  /** Where a person at the terminal answers approvals and questions. */
  input?: NodeJS.ReadStream;
  /** The directory that the run was started in. Default: the working one. */
  home?: string;
  /** Shows only what the user must act on. */
  quiet?: boolean;
  /** Only appends, even in a terminal: for where something else prints there too. */
  plain?: boolean;
  env?: NodeJS.ProcessEnv;
}

const allowsEscapes = ({ NO_COLOR, CI, TERM }: NodeJS.ProcessEnv) =>
  !NO_COLOR && (!CI || CI === 'false' || CI === '0') && TERM !== 'dumb';

/** Decides what is drawn and when: the log, the live status, and the line on which a person answers. */
export class Display implements PromptView {
  readonly drawsEntry: boolean;
  readonly #screen: Screen;
  readonly #renderer: RunRenderer;
  readonly #prompter?: Prompter;
  #frame?: NodeJS.Timeout;
  #hasTerminal = false;
  #muted = false;
  #behind = false;
  #wrote = false;

  constructor(
    private readonly run: ObservedRun,
    private readonly options: WatchOptions,
  ) {
    const { stream, input, plain, home = '.', env = process.env } = options;
    this.drawsEntry = stream.isTTY === true && !plain && allowsEscapes(env);
    this.#screen = new Screen(stream, this.drawsEntry);
    this.#renderer = new RunRenderer(run, home, (line) => this.#muted || this.add(line));
    if (stream.isTTY && input?.isTTY) this.#prompter = new Prompter(run, input, this);
    this.findTerminal();
  }

  record(record: JournalRecord): void {
    this.#prompter?.record(record);
    const asks = record.type === 'approval.requested' || record.type === 'question.asked';
    this.#muted = this.options.quiet === true && !asks;
    this.#renderer.record(record);
    this.#muted = false;
  }

  activity(activity: Activity): void {
    const { quiet, stream } = this.options;
    const behind = stream.writableLength > LONGEST_BACKLOG && Date.now() - activity.at < RECENT_MS;
    if (behind && !this.#behind)
      this.add(warning('This is not being read, so agents’ text is left out. See `hats log`.'));
    this.#behind = behind;
    if (quiet || behind) return;
    this.#renderer.activity(activity);
    this.redraw();
  }

  add(line: Line): void {
    this.#wrote = true;
    this.#screen.add(line);
    this.redraw();
  }

  printLabel(label: string): void {
    this.#screen.prompt(label);
  }

  readonly redraw = (): void => {
    this.#frame ??= setTimeout(() => this.#draw(), FRAME_MS);
  };

  /** Keeps up with what changes by itself: the clocks, and whether the job has come to the foreground. */
  tick(): void {
    if (!this.#hasTerminal) this.findTerminal();
    if (!this.drawsEntry || !this.#hasTerminal) this.#renderer.hurry(Date.now());
    this.#draw();
  }

  findTerminal(): void {
    this.#hasTerminal = this.options.stream.isTTY === true && isInForeground();
    if (!this.#hasTerminal) this.#screen.disown();
  }

  /** Leaves the terminal as a shell expects to find it. */
  release(): void {
    this.findTerminal();
    this.#prompter?.close();
    this.#screen.draw();
  }

  close(): void {
    this.#renderer.end();
    if (this.#wrote) this.#screen.add(BLANK);
    this.release();
    clearTimeout(this.#frame);
  }

  #draw(): void {
    clearTimeout(this.#frame);
    this.#frame = undefined;
    if (this.#hasTerminal) this.#prompter?.open();
    // What is asked appears together with its prompt, so that no answer to it is taken for an early key.
    if (this.#prompter?.isSettling) return;
    this.#screen.draw(this.drawsEntry && this.#hasTerminal ? this.#footer() : undefined);
  }

  #footer(): Footer | undefined {
    const entry = this.#prompter?.entry;
    if (this.options.quiet) return entry && entryRow(entry, this.#screen.columns ?? 80);
    const status = this.run.status();
    return status.outcome ? undefined : footerOf(status, this.#renderer, this.#screen, entry);
  }
}
