import { statSync } from 'node:fs';
import { HatsError } from '../../base/errors.js';
import { ifPresent } from '../../base/files.js';
import { oneLine } from '../../base/text.js';
import { fold } from '../../engine/fold.js';
import type { State } from '../../engine/state.js';
import { listRuns, type RunFolder } from '../../run/store/folder.js';
import { type JournalReader, readRun } from '../../run/store/journal-reader.js';
import { isLive } from '../../run/store/lock.js';
import { flowRenderer } from './flow-picture.js';
import { journalStamp } from './run-list.js';
import { lastActivity } from './step-files.js';
import { Timeline } from './timeline.js';

const MOST_KEPT = 8;

const inodeOf = ({ journal }: RunFolder) => ifPresent(() => statSync(journal))?.ino;

/** A run that a page is looking at. */
export class OpenRun {
  readonly timeline = new Timeline();
  readonly renderFlow: ReturnType<typeof flowRenderer>;
  readonly state: State;
  live: boolean;
  readonly #reader: JournalReader;
  readonly #inode?: number;

  constructor(readonly folder: RunFolder) {
    // In this order, a run that ends in between is not taken for one that crashed.
    this.live = isLive(folder);
    this.#inode = inodeOf(folder);
    const { records, state, reader } = readRun(folder);
    [this.state, this.#reader] = [state, reader];
    this.renderFlow = flowRenderer(state.preset);
    for (const record of records) this.timeline.add(record);
    this.#listen();
  }

  /** Reads what has been added. False where that will not do, and the run must be opened afresh. */
  catchUp(): boolean {
    const file = ifPresent(() => statSync(this.folder.journal));
    if (!file || file.ino !== this.#inode || file.size < this.#reader.end) return false;
    const live = isLive(this.folder);
    if (live !== this.live) this.timeline.version++;
    this.live = live;
    for (const record of this.#reader.read()) {
      if (record.type === 'run.rewound' || record.type === 'run.resumed') return false;
      fold(this.state, record);
      this.timeline.add(record);
    }
    this.#listen();
    return true;
  }

  #listen(): void {
    for (const { step, busy } of this.state.steps.values()) {
      const entry = this.timeline.entries.get(step);
      const last = busy === 'agent' ? lastActivity(this.folder, step) : undefined;
      if (!entry || !last) continue;
      const latest = { text: oneLine(last.text, 160), at: last.at };
      if (latest.at === entry.row.latest?.at && latest.text === entry.row.latest.text) continue;
      entry.row.latest = latest;
      this.timeline.touch(entry);
    }
  }
}

/** Keeps the runs that were last asked for, so that a request costs only what is new in the journal. */
export class OpenRuns {
  readonly #kept = new Map<string, OpenRun>();

  #unreadable?: { stamp: string; error: unknown };

  constructor(private readonly home: string) {}

  /** `id` comes from a request, so it is only ever compared: the path is made from the directory's own listing. */
  get(id: string): OpenRun {
    const kept = this.#kept.get(id);
    this.#kept.delete(id);
    const run = kept?.catchUp() ? kept : this.#open(this.#find(id));
    this.#kept.set(id, run);
    for (const oldest of [...this.#kept.keys()].slice(0, -MOST_KEPT)) this.#kept.delete(oldest);
    return run;
  }

  /** A page that shows a damaged run asks five times a second. Its journal is read again only once it has changed. */
  #open(folder: RunFolder): OpenRun {
    const stamp = journalStamp(folder);
    if (this.#unreadable?.stamp === stamp) throw this.#unreadable.error;
    try {
      return new OpenRun(folder);
    } catch (error) {
      this.#unreadable = { stamp, error };
      throw error;
    }
  }

  #find(id: string): RunFolder {
    const folder = listRuns(this.home).find((run) => run.id === id);
    if (!folder) throw new HatsError(`There is no run "${id}" in this directory. It may have been cleaned away.`);
    return folder;
  }
}
