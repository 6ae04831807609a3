import type { Emitter } from 'mitt';
import type { JournalRecord } from '../../engine/records.js';
import type { Preset } from '../../preset/types.js';
import type { Activity } from '../store/activity.js';
import type { RunResult } from '../views/result.js';
import type { RunStatus } from '../views/status.js';
import type { Request } from './requests.js';

export type RunEvents = {
  /** Each line of the journal, once it is on the disk. */
  record: JournalRecord;
  /** What agents say and do, as it happens. */
  activity: Activity;
  /** Something that went wrong beside the run, such as a notification. It is not in the journal. */
  notice: string;
};

/** A run as its watchers see it, in this process or from another. */
export interface ObservedRun {
  id: string;
  preset: Preset;
  events: Pick<Emitter<RunEvents>, 'on' | 'off'>;
  status(): RunStatus;
  /** Approves, rejects, says or stops, as the commands of those names do. Undelivered, it waits for a resume. */
  send(request: Request): Promise<{ delivered: boolean }>;
}

export interface Run extends ObservedRun {
  /** Resolves however the run ends, once all of its processes have. */
  done: Promise<RunResult>;
}

/** A run in this process, with what notifications need. */
export interface LocalRun extends Run {
  events: Emitter<RunEvents>;
  home: string;
  /** The very object from which its agents and commands get their environment. */
  env: NodeJS.ProcessEnv;
}
