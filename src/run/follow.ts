import { setTimeout as sleep } from 'node:timers/promises';
import mitt from 'mitt';
import { fold, replay } from '../engine/fold.js';
import type { JournalRecord } from '../engine/records.js';
import type { RunEvents, Watched } from './handle.js';
import { send } from './requests.js';
import { statusOf } from './status.js';
import { ActivityReader } from './store/activity.js';
import type { RunFolder } from './store/folder.js';
import { readRun } from './store/journal-reader.js';
import { isLive } from './store/lock.js';

const POLL_MS = 150;

export interface Follower extends Watched {
  /** Tells listeners all that has happened since the last call; at first, the whole past. */
  catchUp(): void;
  /** Catches up again and again, until the run's process has gone or `signal` fires. */
  follow(signal?: AbortSignal): Promise<void>;
}

/** Watches a run through its files, from any process. */
export function followRun(folder: RunFolder): Follower {
  const events = mitt<RunEvents>();
  const { records, reader, ...stored } = readRun(folder);
  const activities = new Map<number, ActivityReader>();
  let { state } = stored;
  let told = 0;

  const tellActivity = (step: number) => {
    for (const activity of activities.get(step)?.read() ?? []) events.emit('activity', activity);
  };
  const tell = (record: JournalRecord) => {
    if (record.type === 'step.started') activities.set(record.step, new ActivityReader(folder, record.step));
    if (record.type === 'step.finished' || record.type === 'step.interrupted') {
      tellActivity(record.step);
      activities.delete(record.step);
    }
    events.emit('record', record);
  };
  const catchUp = () => {
    for (const record of reader.read()) {
      records.push(record);
      if (record.type === 'run.rewound') state = replay(records);
      else fold(state, record);
    }
    for (const record of records.slice(told)) tell(record);
    told = records.length;
    for (const step of activities.keys()) tellActivity(step);
  };

  return {
    id: folder.id,
    get preset() {
      return state.preset;
    },
    events,
    status: () => statusOf(state, !state.ended && isLive(folder)),
    send: (request) => send(folder, request),
    catchUp,
    async follow(signal) {
      // A run whose files an agent has deleted looks gone until it has written them again.
      for (let missed = 0; !signal?.aborted; await sleep(POLL_MS)) {
        missed = isLive(folder) ? 0 : missed + 1;
        catchUp();
        if (missed > (state.ended ? 0 : 3)) return;
      }
    },
  };
}
