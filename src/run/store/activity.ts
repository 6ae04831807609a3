// Activity is what an agent says and does during a step. It is stored beside the journal so that people can watch it
// from another process. The engine never sees it.
import { FileAppender, readFileRange } from '../../base/files.js';
import { asText, parseJsonObject } from '../../base/json.js';
import { KB } from '../../base/limits.js';
import { takeFirstBytes } from '../../base/text.js';
import type { RunFolder } from './folder.js';

export type Activity = { step: number; at: number } & ActivityDetails;

type ActivityDetails =
  /** A piece of the agent's reply. Pieces are joined with no separator. */
  | { type: 'text'; text: string }
  | { type: 'tool'; name: string; detail: string }
  /** The agent printed anything at all. This is sent at most once a second, and is not stored. */
  | { type: 'output' };

/** Activity is rate-limited, because no one can read faster than this. The step's output.log still has everything. */
const BURST_BYTES = 256 * KB;
const BYTES_PER_MS = 32;
const OUTPUT_INTERVAL_MS = 1000;
const SKIPPED_NOTE = '\n[Too much to show. All of it is in the step’s output.log.]\n';

const getActivityFile = (folder: RunFolder, step: number) => folder.stepFile(step, 'activity.jsonl');

/** Passes one step's activity to a listener, and stores it. */
export class ActivityLog {
  readonly #file: FileAppender;
  /** How many more bytes may be shown now. It grows back with time. */
  #allowance = BURST_BYTES;
  #refilledAt = Date.now();
  #lastOutputAt = 0;
  #isSkipping = false;

  constructor(
    folder: RunFolder,
    private readonly step: number,
    private readonly onActivity: (activity: Activity) => void,
  ) {
    this.#file = new FileAppender(getActivityFile(folder, step));
  }

  text(text: string): void {
    const allowance = this.#refill();
    // Waiting for a good part of the allowance avoids a stream of tiny fragments.
    if (this.#isSkipping && allowance < BURST_BYTES / 4) return;
    const shown = takeFirstBytes(text, Math.max(0, Math.floor(allowance)));
    this.#isSkipping = shown.length < text.length;
    if (text !== '') this.#add({ type: 'text', text: this.#isSkipping ? shown + SKIPPED_NOTE : shown });
  }

  tool(name: string, detail: string): void {
    if (this.#refill() > 0) this.#add({ type: 'tool', name, detail });
  }

  output(): void {
    if (Date.now() - this.#lastOutputAt < OUTPUT_INTERVAL_MS) return;
    this.#lastOutputAt = Date.now();
    this.onActivity({ type: 'output', step: this.step, at: this.#lastOutputAt });
  }

  close(): void {
    this.#file.close();
  }

  /** Returns the allowance, after adding what the time since the last call has earned. */
  #refill(): number {
    const now = Date.now();
    this.#allowance = Math.min(BURST_BYTES, this.#allowance + Math.max(0, now - this.#refilledAt) * BYTES_PER_MS);
    this.#refilledAt = now;
    return this.#allowance;
  }

  #add(details: ActivityDetails): void {
    const activity = { ...details, step: this.step, at: Date.now() };
    const line = `${JSON.stringify(activity)}\n`;
    this.#allowance -= line.length;
    this.#file.write(line);
    this.onActivity(activity);
  }
}

/** Reads a step's stored activity, and then whatever is added to it. */
export class ActivityReader {
  #offset = 0;

  constructor(
    private readonly folder: RunFolder,
    private readonly step: number,
  ) {}

  read(): Activity[] {
    const bytes = readFileRange(getActivityFile(this.folder, this.step), this.#offset);
    const completeBytes = bytes.lastIndexOf('\n') + 1;
    this.#offset += completeBytes;
    const lines = bytes.toString('utf8', 0, completeBytes).split('\n');
    return lines.flatMap((line) => parseActivity(line, this.step) ?? []);
  }
}

function parseActivity(line: string, step: number): Activity | undefined {
  const { type, at, text, name, detail } = parseJsonObject(line) ?? {};
  if (typeof at !== 'number') return undefined;
  if (type === 'tool') return { type, name: asText(name), detail: asText(detail), step, at };
  return { type: 'text', text: asText(text), step, at };
}
