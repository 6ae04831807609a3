import { KB } from '../../base/limits.js';
import { oneLine } from '../../base/text.js';
import type { JournalRecord, RecordOf } from '../../engine/records.js';
import { TURNED_AWAY } from '../turned-away.js';
import type { Note, StepRow } from './api.js';
import { clip } from './json.js';
import { Rounds } from './rounds.js';
import { advanceRow, endPhase, newRow } from './step-row.js';

const MOST_NOTES = 100;

export interface TimelineStep {
  row: StepRow;
  records: JournalRecord[];
  /** The timeline's version when the row last changed. */
  version: number;
}

function noteOf(record: JournalRecord): Omit<Note, 'at'> | undefined {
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
      return { kind: 'warning', text: `${record.backend} ${TURNED_AWAY[record.cause ?? 'limit']}.` };
    case 'run.resumed':
      return { kind: 'turn', text: 'Resumed.' };
    case 'run.rewound':
      return { kind: 'turn', text: `Rewound to checkpoint ${record.checkpoint}.` };
    default:
      return undefined;
  }
}

/** The past that the engine's state forgets: every step, event and note. */
export class Timeline {
  readonly entries = new Map<number, TimelineStep>();
  readonly events = new Map<number, RecordOf<'event.queued'>>();
  readonly records: JournalRecord[] = [];
  notes: Note[] = [];
  /** Goes up with every change. */
  version = 0;
  readonly #rounds = new Rounds();

  /** `shorten` makes the paths in a row's words relative. */
  constructor(private readonly shorten: (text: string) => string) {}

  add(record: JournalRecord): void {
    this.version++;
    if (record.type === 'run.resumed' || record.type === 'run.rewound')
      this.#endOpenSteps(record.type === 'run.rewound');
    this.records.push(record);

    const note = noteOf(record);
    if (note) this.notes = [...this.notes.slice(1 - MOST_NOTES), { ...note, text: clip(note.text, KB), at: record.at }];
    if (record.type === 'event.queued') this.events.set(record.seq, record);
    if (record.type === 'step.started') this.#begin(record);

    if (record.type === 'run.stopping' && record.outcome === 'cancelled') this.#markCancelled(record.reason);

    const entry = 'step' in record && record.step !== undefined && this.entries.get(record.step);
    if (!entry) return;
    entry.records.push(record);
    entry.version = this.version;
    if (record.type !== 'step.started') advanceRow(entry.row, this.#shortened(record));
  }

  /** Notes that a row was changed from outside. */
  touch(entry: TimelineStep): void {
    entry.version = ++this.version;
  }

  rowsSince(version: number): StepRow[] {
    return [...this.entries.values()].flatMap((entry) => (entry.version > version ? [entry.row] : []));
  }

  #shortened<Kind extends JournalRecord>(record: Kind): Kind {
    if (record.type === 'event.queued') return { ...record, payload: this.shorten(record.payload) };
    return record.type === 'gate.finished' && record.report
      ? { ...record, report: this.shorten(record.report) }
      : record;
  }

  #begin(record: RecordOf<'step.started'>): void {
    const row = newRow(record);
    this.entries.set(row.step, { row, records: [], version: this.version });
    const events = record.events.flatMap((seq) => this.events.get(seq) ?? []).map((event) => this.#shortened(event));
    for (const { step } of this.#rounds.place(row, events)) {
      const entry = this.entries.get(step);
      if (entry) entry.version = this.version;
    }
  }

  /** The event that cancels a run is never queued, and the ending names no step: it is the one being settled. */
  #markCancelled(reason: string): void {
    const last = this.records.findLast((record) => 'step' in record && record.step !== undefined);
    const entry = last && 'step' in last && this.entries.get(last.step ?? 0);
    if (!entry) return;
    Object.assign(entry.row, { verdict: 'blocked', why: oneLine(reason, 200) });
    entry.version = this.version;
  }

  /** What was under way before a crash did not go on until the resume. */
  #endOpenSteps(forGood: boolean): void {
    for (const entry of this.entries.values()) {
      const { row } = entry;
      if (row.verdict && row.phases.at(-1)?.to !== undefined) continue;
      endPhase(row, this.records.at(-1)?.at ?? 0);
      if (forGood && !row.verdict) Object.assign(row, { verdict: 'interrupted', why: 'Rewound.' });
      entry.version = this.version;
    }
  }
}
