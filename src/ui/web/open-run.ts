import { HatsError } from '../../base/errors.js';
import { toOneLine } from '../../base/text.js';
import { fold } from '../../engine/fold.js';
import type { State } from '../../engine/state.js';
import type { RunClient, RunFolder, StoredRun } from '../../run/index.js';
import { listRuns } from '../../run/index.js';
import { createFlowRenderer } from './flow-picture.js';
import { createPathShortener } from './relative-paths.js';
import { readLastActivity } from './step-files.js';
import { Timeline } from './timeline.js';

const MAX_CACHED_RUNS = 8;

/** A run that a page is showing. Its state and timeline are kept in memory and updated from the journal. */
export class OpenRun {
  readonly timeline: Timeline;
  /** Makes the paths in a text relative. */
  readonly shorten: (text: string) => string;
  readonly renderFlow: ReturnType<typeof createFlowRenderer>;
  readonly state: State;
  /** Whether the run's process is alive. */
  live: boolean;
  readonly folder: RunFolder;
  readonly #readNewRecords: StoredRun['readNewRecords'];

  constructor(readonly client: RunClient) {
    // Check the process before reading the journal, so that a run that ends in between does not look crashed.
    this.live = client.isLive();
    const { records, state, readNewRecords } = client.read();
    this.folder = client.folder;
    this.state = state;
    this.#readNewRecords = readNewRecords;
    this.shorten = createPathShortener(this.folder, state);
    this.timeline = new Timeline(this.shorten);
    this.renderFlow = createFlowRenderer(state.preset);
    for (const record of records) this.timeline.add(record);
    this.#readActivity();
  }

  /** Applies new journal records. Returns false if the run must be reopened instead, as after a resume or a rewind. */
  catchUp(): boolean {
    const live = this.client.isLive();
    const added = this.#readNewRecords();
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
      const last = busy === 'agent' ? readLastActivity(this.folder, step) : undefined;
      if (!entry || !last) continue;
      const latest = { text: toOneLine(this.shorten(last.text), 160), at: last.at };
      if (latest.at === entry.row.latest?.at && latest.text === entry.row.latest.text) continue;
      entry.row.latest = latest;
      this.timeline.touch(entry);
    }
  }
}

/** Caches the most recently requested runs, so that a request reads only what is new in the journal. */
export class OpenRunCache {
  readonly #cache = new Map<string, OpenRun>();

  /** The last failure to open a run. `stamp` changes when that run's journal does. */
  #unreadable?: { stamp: string; error: unknown };

  constructor(private readonly home: string) {}

  /** `id` is untrusted, so it is only compared with the ids of listed runs, and is never used to build a path. */
  get(id: string): OpenRun {
    const cached = this.#cache.get(id);
    // A Map keeps its keys in insertion order, so deleting and setting again makes this run the newest.
    this.#cache.delete(id);
    const run = cached?.catchUp() ? cached : this.#open(this.#find(id));
    this.#cache.set(id, run);
    for (const oldest of [...this.#cache.keys()].slice(0, -MAX_CACHED_RUNS)) this.#cache.delete(oldest);
    return run;
  }

  /** A page polls five times a second, so a damaged journal is read again only after it changes. */
  #open(client: RunClient): OpenRun {
    const stamp = client.getChangeStamp();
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
