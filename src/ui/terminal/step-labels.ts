import type { JournalRecord, RecordOf } from '../../engine/records.js';
import { getRoleName } from '../../preset/routing.js';
import type { ObservedRun } from '../../run/index.js';
import { BAR, type Line, toShortLine } from './line.js';

const TONES = ['cyan', 'magenta', 'blue', 'green', 'yellow'] as const;

interface LabelledStep {
  iteration: number;
  hat: string;
  /** When the step's agent started, or its gate if that has started. */
  since: number;
  /** Whether the step's agent has replied. */
  answered: boolean;
  /** Whether another step has run beside it. */
  ranInParallel: boolean;
  /** The width of the widest label among the parallel steps, so that their bars line up. */
  labelWidth: number;
}

const formatLabel = ({ iteration, hat }: Pick<LabelledStep, 'iteration' | 'hat'>) =>
  `#${iteration} ${toShortLine(hat, 12)}`;

/** Tracks the steps that are active at the record being rendered, and names them. */
export class StepLabels {
  readonly #steps = new Map<number, LabelledStep>();

  constructor(private readonly run: Pick<ObservedRun, 'preset'>) {}

  /** Returns undefined for a step that began before a resume. */
  get(step: number | undefined): LabelledStep | undefined {
    return step === undefined ? undefined : this.#steps.get(step);
  }

  getRoleName(key: string): string {
    return toShortLine(getRoleName(this.run.preset, key), 60);
  }

  getStepName(step: number): string {
    const labelled = this.get(step);
    return labelled ? `#${labelled.iteration} ${this.getRoleName(labelled.hat)}` : 'The step';
  }

  /** Returns the step's name if it ran in parallel, since a line could then belong to another step. */
  getNameIfParallel(step: number | undefined): string | undefined {
    return step !== undefined && this.get(step)?.ranInParallel ? this.getStepName(step) : undefined;
  }

  /** Returns the prefix for the lines of a step's agent. */
  getMargin(step: number, sign: string): NonNullable<Line['margin']> {
    const labelled = this.get(step);
    if (!labelled?.ranInParallel) return { ...BAR, text: `  ${sign} ` };
    const tone = TONES[labelled.iteration % TONES.length] ?? 'cyan';
    return { text: `  ${formatLabel(labelled).padEnd(labelled.labelWidth)} ${sign} `, tone };
  }

  /** Updates the active steps. Call it after `record` has been rendered. */
  applyRecord(record: JournalRecord): void {
    if (record.type === 'run.rewound') this.#steps.clear();
    if (!('step' in record) || record.step === undefined) return;
    const labelled = this.get(record.step);
    if (record.type === 'step.started') this.#addStep(record);
    else if (labelled && isFinalRecord(record, labelled)) this.#steps.delete(record.step);
    else if (labelled && record.type === 'step.finished') labelled.answered = true;
    else if (labelled && record.type === 'gate.started') labelled.since = record.at;
  }

  #addStep({ step, iteration, hat, at }: RecordOf<'step.started'>): void {
    this.#steps.set(step, { iteration, hat, since: at, answered: false, ranInParallel: false, labelWidth: 0 });
    if (this.#steps.size === 1) return;
    const steps = [...this.#steps.values()];
    const labelWidth = Math.max(...steps.map((labelled) => formatLabel(labelled).length));
    for (const labelled of steps) {
      labelled.ranInParallel = true;
      labelled.labelWidth = labelWidth;
    }
  }
}

/** Whether no later record will name this step. */
function isFinalRecord(record: JournalRecord, { answered }: LabelledStep): boolean {
  if (record.type === 'step.finished') return record.status !== 'ok';
  // A step whose agent has replied goes on when the run is resumed.
  if (record.type === 'step.interrupted') return !answered;
  // A step that "promised" has claimed that the task is complete, and that claim is still to be accepted or refused.
  if (record.type === 'step.settled') return !record.promised;
  return record.type === 'promise.accepted' || record.type === 'promise.refused';
}
