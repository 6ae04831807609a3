import type { JournalRecord, RecordOf } from '../../engine/records.js';
import { nameOf } from '../../preset/routing.js';
import type { Watched } from '../../run/handle.js';
import { BAR, brief, type Line } from './line.js';

const TONES = ['cyan', 'magenta', 'blue', 'green', 'yellow'] as const;

interface Member {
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

const labelOf = ({ iteration, hat }: Pick<Member, 'iteration' | 'hat'>) => `#${iteration} ${brief(hat, 12)}`;

/** The steps that are under way at the record being told, and what to call them. */
export class Cast {
  readonly #members = new Map<number, Member>();

  constructor(private readonly run: Pick<Watched, 'preset'>) {}

  /** Nothing for a step that began before a resume. */
  get(step: number | undefined): Member | undefined {
    return step === undefined ? undefined : this.#members.get(step);
  }

  role(key: string): string {
    return brief(nameOf(this.run.preset, key), 60);
  }

  name(step: number): string {
    const member = this.get(step);
    return member ? `#${member.iteration} ${this.role(member.hat)}` : 'The step';
  }

  /** Says whose a line is, where that could be in doubt. */
  whose(step: number | undefined): string | undefined {
    return step !== undefined && this.get(step)?.accompanied ? this.name(step) : undefined;
  }

  /** What stands before the words of a step's agent. */
  margin(step: number, sign: string): NonNullable<Line['margin']> {
    const member = this.get(step);
    if (!member?.accompanied) return { ...BAR, text: `  ${sign} ` };
    const tone = TONES[member.iteration % TONES.length] ?? 'cyan';
    return { text: `  ${labelOf(member).padEnd(member.labelWidth)} ${sign} `, tone };
  }

  /** Call it once `record` has been told. */
  follow(record: JournalRecord): void {
    if (record.type === 'run.rewound') this.#members.clear();
    if (!('step' in record) || record.step === undefined) return;
    const member = this.get(record.step);
    if (record.type === 'step.started') this.#enter(record);
    else if (member && isLast(record, member)) this.#members.delete(record.step);
    else if (member && record.type === 'step.finished') member.answered = true;
    else if (member && record.type === 'gate.started') member.since = record.at;
  }

  #enter({ step, iteration, hat, at }: RecordOf<'step.started'>): void {
    this.#members.set(step, { iteration, hat, since: at, answered: false, accompanied: false, labelWidth: 0 });
    if (this.#members.size === 1) return;
    const members = [...this.#members.values()];
    const labelWidth = Math.max(...members.map((member) => labelOf(member).length));
    for (const member of members) Object.assign(member, { accompanied: true, labelWidth });
  }
}

function isLast(record: JournalRecord, { answered }: Member): boolean {
  if (record.type === 'step.finished') return record.status !== 'ok';
  if (record.type === 'step.interrupted') return !answered;
  if (record.type === 'step.settled') return !record.promised;
  return record.type === 'promise.accepted' || record.type === 'promise.refused';
}
