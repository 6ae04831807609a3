// Follows a run from another process, by reading its files and emitting the events that the run itself emits.
import { statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import mitt from 'mitt';
import { ifPresent } from '../../base/files.js';
import { fold, replay } from '../../engine/fold.js';
import type { JournalRecord } from '../../engine/records.js';
import { type Activity, ActivityReader } from '../store/activity.js';
import type { RunFolder } from '../store/folder.js';
import type { RunClient } from '../store/storage.js';
import { getRunStatus } from '../views/status.js';
import type { ObservedRun, RunEvents } from './handle.js';
import { sendRunRequest } from './requests.js';

const POLL_MS = 150;
/** A run whose files an agent has deleted looks dead until it has written them again, so a few misses are allowed. */
const MISSED_POLLS_ALLOWED = 3;

export interface Follower extends ObservedRun {
  /** Emits everything that has happened since the last call. The first call emits the whole history. */
  catchUp(): void;
  /** Calls `catchUp` repeatedly, until the run's process has gone or `signal` fires. */
  follow(signal?: AbortSignal): Promise<void>;
}

/** Reads a step's activity from its files, piece by piece. */
export class ActivityTail {
  readonly #reader: ActivityReader;
  /** Activity that has been read from the file, but not returned yet. */
  #buffered: Activity[] = [];
  #lastOutputAt = 0;

  constructor(
    private readonly folder: RunFolder,
    private readonly step: number,
  ) {
    this.#reader = new ActivityReader(folder, step);
  }

  /** Returns the activity from before the time `until` that no earlier call has returned. */
  take(until = Infinity): Activity[] {
    const bufferedUntil = this.#buffered.at(-1)?.at ?? 0;
    if (bufferedUntil < until) this.#buffered = [...this.#buffered, ...this.#reader.read()];
    const firstLater = this.#buffered.findIndex(({ at }) => at >= until);
    const activities = this.#buffered.splice(0, firstLater < 0 ? Infinity : firstLater);
    return until === Infinity ? [...activities, ...this.#detectOutput()] : activities;
  }

  /** Output that is neither text nor a tool call is not stored as activity, but the log files show when it last came. */
  #detectOutput(): Activity[] {
    const { folder, step } = this;
    const files = ['output.log', 'stderr.log'].map((name) => ifPresent(() => statSync(folder.stepFile(step, name))));
    const modifiedAt = Math.max(...files.map((file) => (file?.size ? Math.floor(file.mtimeMs) : 0)));
    if (modifiedAt <= this.#lastOutputAt) return [];
    this.#lastOutputAt = modifiedAt;
    return [{ type: 'output', step, at: modifiedAt }];
  }
}

export function followRun(run: RunClient): Follower {
  const { folder } = run;
  const events = mitt<RunEvents>();
  /** One tail for each step that is running, by step number. */
  const tails = new Map<number, ActivityTail>();
  let stored = run.read();
  let emittedCount = 0;

  const emitActivity = (getCutoff: (step: number) => number) => {
    const activities = [...tails].flatMap(([step, tail]) => tail.take(getCutoff(step)));
    for (const activity of activities.sort((a, b) => a.at - b.at)) events.emit('activity', activity);
  };
  /** Emits the activity that came before a record, and then the record. */
  const emitRecord = (record: JournalRecord) => {
    const endedStep = record.type === 'step.finished' || record.type === 'step.interrupted' ? record.step : undefined;
    emitActivity((step) => (step === endedStep ? Infinity : record.at));
    if (endedStep !== undefined) tails.delete(endedStep);
    if (record.type === 'run.rewound') tails.clear();
    if (record.type === 'step.started') tails.set(record.step, new ActivityTail(folder, record.step));
    events.emit('record', record);
  };
  const readNewRecords = () => {
    const added = stored.readNewRecords();
    if (!added) {
      // The journal was replaced or deleted. If it is missing, a later poll finds it once the run has restored it.
      if (folder.hasJournal()) stored = run.read();
      return;
    }
    for (const record of added) {
      stored.records.push(record);
      if (record.type === 'run.rewound') stored.state = replay(stored.records);
      else fold(stored.state, record);
    }
  };
  const catchUp = () => {
    readNewRecords();
    const { records } = stored;
    for (const record of records.slice(emittedCount)) emitRecord(record);
    emittedCount = records.length;
    emitActivity(() => Infinity);
  };

  return {
    id: folder.id,
    get preset() {
      return stored.state.preset;
    },
    events,
    status: () => getRunStatus(stored.state, !stored.state.ended && run.isLive()),
    send: (request) => sendRunRequest(run, request),
    catchUp,
    async follow(signal) {
      let missedPolls = 0;
      while (!signal?.aborted) {
        missedPolls = run.isLive() ? 0 : missedPolls + 1;
        catchUp();
        if (missedPolls > (stored.state.ended ? 0 : MISSED_POLLS_ALLOWED)) return;
        await sleep(POLL_MS);
      }
    },
  };
}
