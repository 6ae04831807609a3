import { HatsError } from '../../base/errors.js';
import { oneLine } from '../../base/text.js';
import { fold } from '../../engine/fold.js';
import type { State } from '../../engine/state.js';
import type { RunClient, RunFolder, StoredRun } from '../../run/index.js';
import { listRuns } from '../../run/index.js';
import { flowRenderer } from './flow-picture.js';
import { pathShortener } from './relative-paths.js';
import { lastActivity } from './step-files.js';
import { Timeline } from './timeline.js';

const MOST_KEPT = 8;

/** A run that a page is looking at. */
export class OpenRun {
  readonly timeline: Timeline;
  readonly shorten: (text: string) => string;
  readonly renderFlow: ReturnType<typeof flowRenderer>;
  readonly state: State;
  live: boolean;
  readonly folder: RunFolder;
  readonly #more: StoredRun['more'];

  constructor(readonly client: RunClient) {
    // In this order, a run that ends in between is not taken for one that crashed.
    this.live = client.isLive();
    const { records, state, more } = client.read();
    [this.folder, this.state, this.#more] = [client.folder, state, more];
    this.shorten = pathShortener(this.folder, state);
    this.timeline = new Timeline(this.shorten);
    this.renderFlow = flowRenderer(state.preset);
    for (const record of records) this.timeline.add(record);
    this.#readActivity();
  }

  /** Reads what has been added. False where that will not do, and the run must be opened afresh. */
  catchUp(): boolean {
    const live = this.client.isLive();
    const added = this.#more();
    if (!added) return false;
    if (live !== this.live) this.timeline.version++;
    this.live = live;
    for (const record of added) {
      if (record.type === 'run.rewound' || record.type === 'run.resumed') return false;
      fold(this.state, record);
      this.timeline.add(record);
    }
    this.#readActivity();
    return true;
  }

  #readActivity(): void {
    for (const { step, busy } of this.state.steps.values()) {
      const entry = this.timeline.entries.get(step);
      const last = busy === 'agent' ? lastActivity(this.folder, step) : undefined;
      if (!entry || !last) continue;
      const latest = { text: oneLine(this.shorten(last.text), 160), at: last.at };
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
  #open(client: RunClient): OpenRun {
    const stamp = client.stamp();
    if (this.#unreadable?.stamp === stamp) throw this.#unreadable.error;
    try {
      return new OpenRun(client);
    } catch (error) {
      this.#unreadable = { stamp, error };
      throw error;
    }
  }

  #find(id: string): RunClient {
    const client = listRuns(this.home).find((run) => run.id === id);
    if (!client) throw new HatsError(`There is no run "${id}" in this directory. It may have been cleaned away.`);
    return client;
  }
}
