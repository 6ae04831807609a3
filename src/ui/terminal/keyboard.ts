import { createInterface, type Interface } from 'node:readline';

/** Keys are thrown away until none has come for this long. */
const SETTLE_MS = 250;
/** In raw mode the terminal does not turn Ctrl-C and Ctrl-Z into signals, so this file must. */
const SIGNALS = [
  ['\x03', 'SIGINT'],
  ['\x1a', 'SIGTSTP'],
] as const;

/** A line being typed, after its label. */
export interface InputLine {
  label: string;
  text: string;
  cursor: number;
}

export interface KeyHandler {
  /** Called once early key presses have been discarded and input is being read. */
  onReady(): void;
  onKey(): void;
  /** Lines that were pasted together arrive in one call. */
  onLine(text: string): void;
  onEnd(): void;
  onSignal(signal: 'SIGINT' | 'SIGTSTP'): void;
}

/** Reads lines from a terminal. It discards earlier typing, so that stray keys cannot answer a question. */
export class Keyboard {
  #editor?: Interface;
  #timer?: NodeJS.Timeout;
  #afterPoll?: NodeJS.Immediate;
  #pasted: string[] = [];

  constructor(
    private readonly input: NodeJS.ReadStream,
    /** Whether the caller draws the line. If not, the terminal echoes and edits it. */
    private readonly drawn: boolean,
    private readonly handler: KeyHandler,
  ) {
    input.on('error', this.#onEnd).on('end', this.#onEnd);
    // A terminal delivers input that has no Enter yet only in raw mode.
    input.setRawMode(true).on('data', this.#discard).resume();
    this.#discard('');
  }

  /** The input so far, or undefined while early key presses are still being discarded. */
  get currentInput(): Omit<InputLine, 'label'> | undefined {
    if (!this.#editor) return undefined;
    const before = this.#pasted.map((line) => `${line} `).join('');
    return { text: before + this.#editor.line, cursor: before.length + this.#editor.cursor };
  }

  close(): void {
    clearTimeout(this.#timer);
    clearImmediate(this.#afterPoll);
    this.#editor?.off('close', this.#onEnd).close();
    this.input.off('data', this.#discard).off('keypress', this.#onKey).off('end', this.#onEnd);
    this.input.setRawMode(false).pause().off('error', this.#onEnd);
  }

  readonly #onEnd = () => queueMicrotask(() => this.handler.onEnd());
  readonly #onKey = () => this.handler.onKey();

  readonly #discard = (keys: Buffer | string) => {
    clearTimeout(this.#timer);
    clearImmediate(this.#afterPoll);
    // A busy process runs its timers before it reads input. `setImmediate` runs after that read, so no key is missed.
    this.#timer = setTimeout(() => (this.#afterPoll = setImmediate(() => this.#listen())), SETTLE_MS);
    for (const [key, signal] of SIGNALS) if (keys.includes(key)) this.handler.onSignal(signal);
  };

  #listen(): void {
    const { input, drawn, handler } = this;
    input.off('data', this.#discard).setRawMode(drawn);
    const editor = createInterface({ input, terminal: drawn, historySize: 0 });
    this.#editor = editor;
    for (const [, signal] of SIGNALS) editor.on(signal, () => handler.onSignal(signal));
    // The input stream's listener already handles errors.
    editor.on('error', () => {}).on('close', this.#onEnd);
    editor.on('line', (line) => {
      // Pasted lines arrive together, so they are collected. If the paste ends in mid-line, they wait for Enter.
      this.#pasted.push(line);
      clearImmediate(this.#afterPoll);
      this.#afterPoll = setImmediate(() => {
        if (!editor.line) handler.onLine(this.#pasted.splice(0).join('\n'));
      });
    });
    input.on('keypress', this.#onKey);
    handler.onReady();
  }
}
