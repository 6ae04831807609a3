import { KB } from '../../base/limits.js';
import { toOneLine } from '../../base/text.js';
import { isDoubtful, summarizeEvidence } from '../../engine/evidence/evidence-lines.js';
import type { JournalRecord, RecordOf } from '../../engine/records.js';
import { LIMIT_DESCRIPTIONS } from '../turned-away.js';
import type { RunNote, StepRow } from './api.js';
import { truncateWithNote } from './json.js';
import { Rounds } from './rounds.js';
import { advanceRow, createStepRow, endPhase } from './step-row.js';

const MAX_NOTES = 100;

export interface TimelineStep {
  row: StepRow;
  records: JournalRecord[];
  /** The timeline's version when the row last changed. */
  version: number;
}

function createRunNote(record: JournalRecord): Omit<RunNote, 'at'> | undefined {
  switch (record.type) {
    case 'message.received':
    case 'question.answered':
      return { kind: 'message', text: record.text };
    case 'warning':
    case 'notice':
      return { kind: 'warning', text: record.text };
    case 'checkpoint.failed':
      return { kind: 'warning', text: `The checkpoint at iteration ${record.iteration} failed. ${record.error}` };
    case 'backend.limited':
      return { kind: 'warning', text: `${record.backend} ${LIMIT_DESCRIPTIONS[record.cause ?? 'limit']}.` };
    case 'run.resumed':
      return { kind: 'turn', text: 'Resumed.' };
    case 'run.rewound':
      return { kind: 'turn', text: `Rewound to checkpoint ${record.checkpoint}.` };
    default:
      return undefined;
  }
}

/** The history of a run, which the engine's state does not keep: every step, event and note. */
export class Timeline {
  readonly entries = new Map<number, TimelineStep>();
  readonly events = new Map<number, RecordOf<'event.queued'>>();
  readonly records: JournalRecord[] = [];
  notes: RunNote[] = [];
  /** Goes up with every change. */
  version = 0;
  readonly #rounds = new Rounds();

  /** `shorten` makes the paths in a row's text relative. */
  constructor(private readonly shorten: (text: string) => string) {}

  add(record: JournalRecord): void {
    this.version++;
    if (record.type === 'run.resumed' || record.type === 'run.rewound')
      this.#endOpenSteps(record.type === 'run.rewound');
    this.records.push(record);

    const note = createRunNote(record);
    if (note)
      this.notes = [
        ...this.notes.slice(1 - MAX_NOTES),
        { ...note, text: truncateWithNote(note.text, KB), at: record.at },
      ];
    if (record.type === 'event.queued') this.events.set(record.seq, record);
    if (record.type === 'step.started') this.#addStep(record);
    if (record.type === 'evidence.finished') this.#addEvidence(record);

    if (record.type === 'run.stopping' && record.outcome === 'cancelled') this.#markCancelled(record.reason);

    const entry = 'step' in record && record.step !== undefined && this.entries.get(record.step);
    if (!entry) return;
    entry.records.push(record);
    entry.version = this.version;
    if (record.type !== 'step.started') advanceRow(entry.row, this.#shortenPaths(record));
  }

  /** Marks a row as changed, after a caller has edited it. */
  touch(entry: TimelineStep): void {
    entry.version = ++this.version;
  }

  listRowsChangedSince(version: number): StepRow[] {
    return [...this.entries.values()].flatMap((entry) => (entry.version > version ? [entry.row] : []));
  }

  #shortenPaths<Kind extends JournalRecord>(record: Kind): Kind {
    if (record.type === 'event.queued') return { ...record, payload: this.shorten(record.payload) };
    return record.type === 'gate.finished' && record.report
      ? { ...record, report: this.shorten(record.report) }
      : record;
  }

  #addStep(record: RecordOf<'step.started'>): void {
    const row = createStepRow(record);
    this.entries.set(row.step, { row, records: [], version: this.version });
    const events = record.events.flatMap((seq) => this.events.get(seq) ?? []).map((event) => this.#shortenPaths(event));
    for (const { step } of this.#rounds.place(row, events)) {
      const entry = this.entries.get(step);
      if (entry) entry.version = this.version;
    }
  }

  /** Evidence belongs to no step, so it is shown under the latest one. */
  #addEvidence({ collected }: RecordOf<'evidence.finished'>): void {
    const entry = [...this.entries.values()].at(-1);
    if (!entry || !collected?.trials.length) return;
    entry.row.evidence = { text: summarizeEvidence(collected.trials), hasDoubts: collected.trials.some(isDoubtful) };
    entry.version = this.version;
  }

  /** No record says which step cancelled the run, so this marks the last step that any record names. */
  #markCancelled(reason: string): void {
    const last = this.records.findLast((record) => 'step' in record && record.step !== undefined);
    const entry = last && 'step' in last && this.entries.get(last.step ?? 0);
    if (!entry) return;
    entry.row.verdict = 'blocked';
    entry.row.why = toOneLine(reason, 200);
    entry.version = this.version;
  }

  /** Ends open phases at the last record before a crash, so that the downtime does not count as work. */
  #endOpenSteps(isRewind: boolean): void {
    for (const entry of this.entries.values()) {
      const { row } = entry;
      if (row.verdict && row.phases.at(-1)?.to !== undefined) continue;
      endPhase(row, this.records.at(-1)?.at ?? 0);
      if (isRewind && !row.verdict) {
        row.verdict = 'interrupted';
        row.why = 'Rewound.';
      }
      entry.version = this.version;
    }
  }
}
