import { existsSync, statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import mitt from 'mitt';
import { ifPresent } from '../../base/files.js';
import { fold, replay } from '../../engine/fold.js';
import type { JournalRecord } from '../../engine/records.js';
import { type Activity, ActivityReader } from '../store/activity.js';
import type { RunFolder } from '../store/folder.js';
import type { RunClient } from '../store/storage.js';
import { statusOf } from '../views/status.js';
import type { ObservedRun, RunEvents } from './handle.js';
import { send } from './requests.js';

const POLL_MS = 150;

export interface Follower extends ObservedRun {
  /** Tells listeners all that has happened since the last call; at first, the whole past. */
  catchUp(): void;
  /** Catches up again and again, until the run's process has gone or `signal` fires. */
  follow(signal?: AbortSignal): Promise<void>;
}

/** A step's activity as its files show it. */
export class ActivityTail {
  readonly #reader: ActivityReader;
  #waiting: Activity[] = [];
  #outputAt = 0;

  constructor(
    private readonly folder: RunFolder,
    private readonly step: number,
  ) {
    this.#reader = new ActivityReader(folder, step);
  }

  /** What has not been taken yet, and came before `until`. */
  take(until = Infinity): Activity[] {
    if ((this.#waiting.at(-1)?.at ?? 0) < until) this.#waiting = [...this.#waiting, ...this.#reader.read()];
    const later = this.#waiting.findIndex(({ at }) => at >= until);
    const taken = this.#waiting.splice(0, later < 0 ? Infinity : later);
    return until === Infinity ? [...taken, ...this.#output()] : taken;
  }

  /** Output that is neither text nor a tool call is not stored as activity, but its file shows when it came. */
  #output(): Activity[] {
    const { folder, step } = this;
    const files = ['output.log', 'stderr.log'].map((name) => ifPresent(() => statSync(folder.stepFile(step, name))));
    const at = Math.max(...files.map((file) => (file?.size ? Math.floor(file.mtimeMs) : 0)));
    if (at <= this.#outputAt) return [];
    this.#outputAt = at;
    return [{ type: 'output', step, at }];
  }
}

/** Watches a run through its files, from any process. */
export function followRun(run: RunClient): Follower {
  const { folder } = run;
  const events = mitt<RunEvents>();
  let stored = run.read();
  const tails = new Map<number, ActivityTail>();
  let told = 0;

  const tellActivity = (until: (step: number) => number) => {
    const activities = [...tails].flatMap(([step, tail]) => tail.take(until(step)));
    for (const activity of activities.sort((a, b) => a.at - b.at)) events.emit('activity', activity);
  };
  const tell = (record: JournalRecord) => {
    const ends = record.type === 'step.finished' || record.type === 'step.interrupted' ? record.step : undefined;
    tellActivity((step) => (step === ends ? Infinity : record.at));
    if (ends !== undefined) tails.delete(ends);
    if (record.type === 'run.rewound') tails.clear();
    if (record.type === 'step.started') tails.set(record.step, new ActivityTail(folder, record.step));
    events.emit('record', record);
  };
  const catchUp = () => {
    const added = stored.more();
    if (!added && existsSync(folder.journal)) stored = run.read();
    const { records } = stored;
    for (const record of added ?? []) {
      records.push(record);
      if (record.type === 'run.rewound') stored.state = replay(records);
      else fold(stored.state, record);
    }
    for (const record of records.slice(told)) tell(record);
    told = records.length;
    tellActivity(() => Infinity);
  };

  return {
    id: folder.id,
    get preset() {
      return stored.state.preset;
    },
    events,
    status: () => statusOf(stored.state, !stored.state.ended && run.isLive()),
    send: (request) => send(run, request),
    catchUp,
    async follow(signal) {
      // A run whose files an agent has deleted looks gone until it has written them again.
      for (let missed = 0; !signal?.aborted; await sleep(POLL_MS)) {
        missed = run.isLive() ? 0 : missed + 1;
        catchUp();
        if (missed > (stored.state.ended ? 0 : 3)) return;
      }
    },
  };
}
