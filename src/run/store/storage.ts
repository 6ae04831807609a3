import type { Fact, JournalRecord } from '../../engine/records.js';
import type { State } from '../../engine/state.js';
import type { RunFolder } from './folder.js';
import type { ScratchpadKeeper } from './scratchpads.js';

/** What a person can tell a run from outside. */
export type Message = Extract<Fact, { type: 'approval.answered' | 'message.received' | 'run.stopping' }>;

export const STOP: Message = { type: 'run.stopping', outcome: 'stopped', reason: 'The run was asked to stop.' };

/** A run's journal and inbox, for the one process that holds its lease. */
export interface RunStore {
  /** The state of a run that has a journal. Call it before appending to one. */
  load(): State;
  /** Returns once the records are safe. The first call makes a new run's journal. */
  append(records: JournalRecord[]): void;
  /** Oldest first. Remove each once it is in the journal. */
  inbox(): { message: Message; remove(): void }[];
  /** Called every so often: keeps the lease, and puts back what has been deleted. */
  poll(): void;
  /** Puts back at once what has been deleted. For between steps. */
  repair(): void;
  /** From now on the run also keeps these scratchpads. */
  keep(scratchpads: ScratchpadKeeper): void;
  close(): void;
}

export interface StoredRun {
  records: JournalRecord[];
  state: State;
  /** The records that have come since the last call. Nothing where the journal was replaced, and must be read afresh. */
  more(): JournalRecord[] | undefined;
}

/** A run's journal and inbox, for everybody else. */
export interface RunClient {
  id: string;
  /** Where the logs of its steps are. */
  folder: RunFolder;
  isLive(): boolean;
  read(): StoredRun;
  /** Differs once anything has been done to the journal. */
  stamp(): string;
  /** The messages that the run has yet to take. */
  pending(): Message[];
  /** Returns a way to ask whether the run has taken it. */
  post(message: Message): () => boolean;
}
