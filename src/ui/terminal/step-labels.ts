import type { JournalRecord, RecordOf } from '../../engine/records.js';
import { nameOf } from '../../preset/routing.js';
import type { ObservedRun } from '../../run/index.js';
import { BAR, brief, type Line } from './line.js';

const TONES = ['cyan', 'magenta', 'blue', 'green', 'yellow'] as const;

interface LabelledStep {
  iteration: number;
  hat: string;
  /** When its agent began, or its gate. */
  since: number;
  answered: boolean;
  /** Whether another step has run beside it. */
  accompanied: boolean;
  /** That of the widest label beside it, so that their bars line up. */
  labelWidth: number;
}

const labelOf = ({ iteration, hat }: Pick<LabelledStep, 'iteration' | 'hat'>) => `#${iteration} ${brief(hat, 12)}`;

/** The steps that are under way at the record being told, and what to call them. */
export class StepLabels {
  readonly #steps = new Map<number, LabelledStep>();

  constructor(private readonly run: Pick<ObservedRun, 'preset'>) {}

  /** Nothing for a step that began before a resume. */
  get(step: number | undefined): LabelledStep | undefined {
    return step === undefined ? undefined : this.#steps.get(step);
  }

  role(key: string): string {
    return brief(nameOf(this.run.preset, key), 60);
  }

  name(step: number): string {
    const labelled = this.get(step);
    return labelled ? `#${labelled.iteration} ${this.role(labelled.hat)}` : 'The step';
  }

  /** Says whose a line is, where that could be in doubt. */
  whose(step: number | undefined): string | undefined {
    return step !== undefined && this.get(step)?.accompanied ? this.name(step) : undefined;
  }

  /** What stands before the words of a step's agent. */
  margin(step: number, sign: string): NonNullable<Line['margin']> {
    const labelled = this.get(step);
    if (!labelled?.accompanied) return { ...BAR, text: `  ${sign} ` };
    const tone = TONES[labelled.iteration % TONES.length] ?? 'cyan';
    return { text: `  ${labelOf(labelled).padEnd(labelled.labelWidth)} ${sign} `, tone };
  }

  /** Call it once `record` has been told. */
  follow(record: JournalRecord): void {
    if (record.type === 'run.rewound') this.#steps.clear();
    if (!('step' in record) || record.step === undefined) return;
    const labelled = this.get(record.step);
    if (record.type === 'step.started') this.#enter(record);
    else if (labelled && isLast(record, labelled)) this.#steps.delete(record.step);
    else if (labelled && record.type === 'step.finished') labelled.answered = true;
    else if (labelled && record.type === 'gate.started') labelled.since = record.at;
  }

  #enter({ step, iteration, hat, at }: RecordOf<'step.started'>): void {
    this.#steps.set(step, { iteration, hat, since: at, answered: false, accompanied: false, labelWidth: 0 });
    if (this.#steps.size === 1) return;
    const steps = [...this.#steps.values()];
    const labelWidth = Math.max(...steps.map((labelled) => labelOf(labelled).length));
    for (const labelled of steps) Object.assign(labelled, { accompanied: true, labelWidth });
  }
}

function isLast(record: JournalRecord, { answered }: LabelledStep): boolean {
  if (record.type === 'step.finished') return record.status !== 'ok';
  if (record.type === 'step.interrupted') return !answered;
  if (record.type === 'step.settled') return !record.promised;
  return record.type === 'promise.accepted' || record.type === 'promise.refused';
}
