import type { JournalRecord } from '../../engine/records.js';
import type { Watched } from '../../run/handle.js';
import type { Activity } from '../../run/store/activity.js';
import { Cast } from './cast.js';
import { brief, type Line } from './line.js';
import { Narrator } from './narrator.js';
import { type Pulse, pulseAfter } from './progress.js';
import { Speech } from './speech.js';

/** The story of a run, line by line: what hats does, and what each agent says and does. */
export class Account {
  readonly pulses = new Map<number, Pulse>();
  readonly #speeches = new Map<number, Speech>();
  readonly #cast: Cast;
  readonly #narrator: Narrator;

  constructor(
    run: Pick<Watched, 'id' | 'preset' | 'status'>,
    home: string,
    private readonly onLine: (line: Line) => void,
  ) {
    this.#cast = new Cast(run);
    this.#narrator = new Narrator(run, home, this.#cast);
  }

  /** The lines that agents have begun and not ended. */
  get unfinished(): Line[] {
    return [...this.#speeches].flatMap(([step, { unfinished, isInPayload }]) =>
      unfinished ? [this.#spoken(step, unfinished, isInPayload)] : [],
    );
  }

  record(record: JournalRecord): void {
    if (record.type === 'step.finished' || record.type === 'step.interrupted') this.#silence(record.step);
    if (record.type === 'run.resumed' || record.type === 'run.rewound') this.end();
    for (const line of this.#narrator.tell(record)) this.onLine(line);
    this.#cast.follow(record);
  }

  activity(activity: Activity): void {
    const { step } = activity;
    this.pulses.set(step, pulseAfter(this.pulses.get(step), activity));
    if (activity.type === 'text') this.#speechOf(step).write(activity.text, activity.at);
    if (activity.type !== 'tool') return;
    this.#speeches.get(step)?.end();
    const text = brief(`${activity.name} ${activity.detail}`, 160);
    this.onLine({ text, tone: 'dim', margin: this.#cast.margin(step, '·') });
  }

  /** Where unfinished lines cannot be shown as such, this ends those that have been open for long. */
  hurry(now: number): void {
    for (const speech of this.#speeches.values()) speech.hurry(now);
  }

  end(): void {
    for (const step of this.pulses.keys()) this.#silence(step);
  }

  #speechOf(step: number): Speech {
    const speech =
      this.#speeches.get(step) ?? new Speech((text, isPayload) => this.onLine(this.#spoken(step, text, isPayload)));
    this.#speeches.set(step, speech);
    return speech;
  }

  #spoken(step: number, text: string, isPayload: boolean): Line {
    return { text, margin: this.#cast.margin(step, isPayload ? '»' : '│') };
  }

  #silence(step: number): void {
    this.#speeches.get(step)?.end();
    this.#speeches.delete(step);
    this.pulses.delete(step);
  }
}
