// Groups a run's steps for the timeline. A round is one attempt at the work, up to its approval or rejection. A lane
// holds all the attempts at one job that ran in parallel with others.
import { toOneLine } from '../../base/text.js';
import type { RecordOf } from '../../engine/records.js';
import { COORDINATOR } from '../../preset/topics.js';
import type { StepRow } from './api.js';
import { summarizePayload } from './step-verdict.js';

type QueuedEvent = RecordOf<'event.queued'>;

const wasSentBack = ({ verdict }: StepRow) => verdict === 'refused' || verdict === 'rejected';

function describeJob([event]: QueuedEvent[]): string {
  const part = event?.part !== undefined && `Part ${event.part}`;
  return toOneLine([event?.id ?? part, summarizePayload(event?.payload ?? '')].filter(Boolean).join(': '), 80);
}

/** Gives each new step its round, and a lane if it works beside others. */
export class Rounds {
  readonly #rows = new Map<number, StepRow>();
  /** The step that last took each event. An event is taken again after a refusal or a failure. */
  readonly #lastRowByEvent = new Map<number, StepRow>();
  readonly #jobs = new Map<StepRow, string>();
  #currentRoundRows: StepRow[] = [];
  #activeRows: StepRow[] = [];

  /** Assigns the row's round and lane. Returns the rows that were given a new lane. */
  place(row: StepRow, events: QueuedEvent[]): StepRow[] {
    const retried = events.flatMap(({ seq }) => this.#lastRowByEvent.get(seq) ?? []);
    // A step is caused by earlier attempts at its events, or else by the steps that published them.
    const publishers = events.flatMap(({ step }) => (step === undefined ? [] : (this.#rows.get(step) ?? [])));
    const causes = retried.length > 0 ? retried : publishers;
    const sentBack = causes.findLast(wasSentBack);
    row.fixes = sentBack?.iteration;
    this.#placeInRound(row, sentBack, causes);

    const earlier = causes.findLast(({ hat, job }) => job && hat === row.hat);
    const continuesJob = earlier && (retried.length > 0 || wasSentBack(earlier));
    if (continuesJob) {
      row.job = earlier.job;
      row.lane = earlier.lane;
    }
    this.#jobs.set(row, describeJob(events));
    this.#rows.set(row.step, row);
    for (const { seq } of events) this.#lastRowByEvent.set(seq, row);
    return this.#placeInLanes(row);
  }

  /** A round ends when its work is sent back, or when it is approved and one of its hats starts new work. */
  #placeInRound(row: StepRow, sentBack: StepRow | undefined, causes: StepRow[]): void {
    const current = this.#currentRoundRows[0]?.round ?? 1;
    const startsOver =
      row.hat !== COORDINATOR &&
      causes.some(({ did, round }) => did === 'approved' && round === current) &&
      this.#currentRoundRows.some(({ hat }) => hat === row.hat);
    const isNew = sentBack?.round === current || startsOver;
    row.round = isNew ? current + 1 : current;
    if (isNew) this.#currentRoundRows = [];
    this.#currentRoundRows.push(row);
  }

  #placeInLanes(row: StepRow): StepRow[] {
    this.#activeRows = [...this.#activeRows.filter(({ phases }) => phases.at(-1)?.to === undefined), row];
    const withoutLane = this.#activeRows.length > 1 ? this.#activeRows.filter(({ lane }) => lane === undefined) : [];
    for (const parallelRow of withoutLane) {
      parallelRow.lane = parallelRow.step;
      parallelRow.job = this.#jobs.get(parallelRow) || `Step ${parallelRow.iteration}`;
    }
    return withoutLane;
  }
}
