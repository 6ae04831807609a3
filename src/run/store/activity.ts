import { readFrom, Spool } from '../../base/files.js';
import { asText, parseObject } from '../../base/json.js';
import { KB } from '../../base/limits.js';
import { firstBytes } from '../../base/text.js';
import type { RunFolder } from './folder.js';

/** What a step's agent is doing now. It is for watching: the engine never sees it. */
export type Activity = { step: number; at: number } & Doing;

type Doing =
  /** A piece of the agent's own words. Pieces join up as they are. */
  | { type: 'text'; text: string }
  | { type: 'tool'; name: string; detail: string }
  /** The agent printed something, whatever it was. At most one a second, and not stored. */
  | { type: 'output' };

/** No one can read faster than this, and the step's output file has all of it. */
const BURST = 256 * KB;
const BYTES_PER_MS = 32;
const SKIPPED = '\n[Too much to show. All of it is in the step’s output.log.]\n';

const fileOf = (folder: RunFolder, step: number) => folder.stepFile(step, 'activity.jsonl');

/** Passes one step's activity on, and stores it for those who watch from another process. */
export class ActivityLog {
  readonly #spool: Spool;
  #allowance = BURST;
  #refilledAt = Date.now();
  #outputAt = 0;
  #skipping = false;

  constructor(
    folder: RunFolder,
    private readonly step: number,
    private readonly onActivity: (activity: Activity) => void,
  ) {
    this.#spool = new Spool(fileOf(folder, step));
  }

  text(text: string): void {
    const allowance = this.#refill();
    if (this.#skipping && allowance < BURST / 4) return;
    const shown = firstBytes(text, Math.max(0, Math.floor(allowance)));
    this.#skipping = shown.length < text.length;
    if (text !== '') this.#add({ type: 'text', text: this.#skipping ? shown + SKIPPED : shown });
  }

  tool(name: string, detail: string): void {
    if (this.#refill() > 0) this.#add({ type: 'tool', name, detail });
  }

  output(): void {
    if (Date.now() - this.#outputAt < 1000) return;
    this.#outputAt = Date.now();
    this.onActivity({ type: 'output', step: this.step, at: this.#outputAt });
  }

  close(): void {
    this.#spool.close();
  }

  #refill(): number {
    const now = Date.now();
    this.#allowance = Math.min(BURST, this.#allowance + Math.max(0, now - this.#refilledAt) * BYTES_PER_MS);
    this.#refilledAt = now;
    return this.#allowance;
  }

  #add(doing: Doing): void {
    const activity = { ...doing, step: this.step, at: Date.now() };
    const line = `${JSON.stringify(activity)}\n`;
    this.#allowance -= line.length;
    this.#spool.write(line);
    this.onActivity(activity);
  }
}

/** Reads a step's stored activity, and then whatever is added to it. */
export class ActivityReader {
  #end = 0;

  constructor(
    private readonly folder: RunFolder,
    private readonly step: number,
  ) {}

  read(): Activity[] {
    const bytes = readFrom(fileOf(this.folder, this.step), this.#end);
    const whole = bytes.lastIndexOf('\n') + 1;
    this.#end += whole;
    return bytes
      .toString('utf8', 0, whole)
      .split('\n')
      .flatMap((line): Activity[] => {
        const { type, at, text, name, detail } = parseObject(line) ?? {};
        if (typeof at !== 'number') return [];
        const doing: Doing =
          type === 'tool' ? { type, name: asText(name), detail: asText(detail) } : { type: 'text', text: asText(text) };
        return [{ ...doing, step: this.step, at }];
      });
  }
}
