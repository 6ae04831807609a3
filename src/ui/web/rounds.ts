import { oneLine } from '../../base/text.js';
import type { RecordOf } from '../../engine/records.js';
import type { StepRow } from './api.js';
import { gistOf } from './step-verdict.js';

type Event = RecordOf<'event.queued'>;

const wasSentBack = ({ verdict }: StepRow) => verdict === 'refused' || verdict === 'rejected';

function jobOf([event]: Event[]): string {
  const part = event?.part !== undefined && `Part ${event.part}`;
  return oneLine([event?.id ?? part, gistOf(event?.payload ?? '')].filter(Boolean).join(': '), 80);
}

/** Gives each new step its round, and a lane if it works beside others. */
export class Rounds {
  readonly #rows = new Map<number, StepRow>();
  /** The step that last took each event. An event is taken again after a refusal or a failure. */
  readonly #takers = new Map<number, StepRow>();
  readonly #jobs = new Map<StepRow, string>();
  #round: StepRow[] = [];
  #open: StepRow[] = [];

  /** Returns the earlier rows that this has changed. */
  place(row: StepRow, events: Event[]): StepRow[] {
    const retried = events.flatMap(({ seq }) => this.#takers.get(seq) ?? []);
    const causes = retried.length > 0 ? retried : events.flatMap(({ step = 0 }) => this.#rows.get(step) ?? []);
    const sentBack = causes.findLast(wasSentBack);
    row.fixes = sentBack?.iteration;
    this.#placeInRound(row, sentBack, causes);

    const earlier = causes.findLast(({ hat, job }) => job && hat === row.hat);
    const goesOn = earlier && (retried.length > 0 || wasSentBack(earlier));
    if (goesOn) Object.assign(row, { job: earlier.job, lane: earlier.lane });
    this.#jobs.set(row, jobOf(events));
    this.#rows.set(row.step, row);
    for (const { seq } of events) this.#takers.set(seq, row);
    return this.#placeInLanes(row);
  }

  /** A round ends when its work is sent back, or is approved and one of its hats starts on more. */
  #placeInRound(row: StepRow, sentBack: StepRow | undefined, causes: StepRow[]): void {
    const current = this.#round[0]?.round ?? 1;
    const startsOver =
      !row.hat.startsWith('@') &&
      causes.some(({ did, round }) => did === 'approved' && round === current) &&
      this.#round.some(({ hat }) => hat === row.hat);
    const isNew = sentBack?.round === current || startsOver;
    row.round = isNew ? current + 1 : current;
    if (isNew) this.#round = [];
    this.#round.push(row);
  }

  #placeInLanes(row: StepRow): StepRow[] {
    this.#open = [...this.#open.filter(({ phases }) => phases.at(-1)?.to === undefined), row];
    const unnamed = this.#open.length > 1 ? this.#open.filter(({ lane }) => lane === undefined) : [];
    for (const worker of unnamed)
      Object.assign(worker, { lane: worker.step, job: this.#jobs.get(worker) || `Step ${worker.iteration}` });
    return unnamed;
  }
}
