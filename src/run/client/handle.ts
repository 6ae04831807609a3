// The objects through which a program watches and controls a run.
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
  /** A message about something outside the run's own work, such as a notification that failed. It is not in the journal. */
  notice: string;
};

/** A run as its watchers see it, in this process or from another. */
export interface ObservedRun {
  id: string;
  preset: Preset;
  events: Pick<Emitter<RunEvents>, 'on' | 'off'>;
  status(): RunStatus;
  /** Does what `hats approve`, `reject`, `say` and `stop` do. A request that is not delivered waits for the next resume. */
  send(request: Request): Promise<{ delivered: boolean }>;
}

export interface Run extends ObservedRun {
  /** Resolves once the run and all of its processes have ended, whatever the outcome. */
  done: Promise<RunResult>;
}

/** A run in this process, with what notifications need. */
export interface LocalRun extends Run {
  events: Emitter<RunEvents>;
  /** The directory in which the run was started. */
  home: string;
  /** The environment variables for its agents and commands. */
  env: NodeJS.ProcessEnv;
}
