// The interfaces to a stored run. The journal is its append-only list of records, from which its state is rebuilt. The
// inbox holds messages from people. The lease is the lock that lets only one process write the journal.
import type { Fact, JournalRecord } from '../../engine/records.js';
import type { State } from '../../engine/state.js';
import type { RunFolder } from './folder.js';
import type { ScratchpadKeeper } from './scratchpads.js';

/** What a person can tell a run from outside. */
export type Message = Extract<Fact, { type: 'approval.answered' | 'message.received' | 'run.stopping' }>;

export const STOP_MESSAGE: Message = { type: 'run.stopping', outcome: 'stopped', reason: 'The run was asked to stop.' };

export interface InboxEntry {
  message: Message;
  /** Call this once the message is in the journal. */
  remove(): void;
}

/** A run's journal and inbox, for the one process that holds its lease. */
export interface RunStore {
  /** Reads the state from an existing journal. Call this before appending to one. */
  load(): State;
  /** Returns once the records are on the disk. For a new run, the first call creates the journal. */
  append(records: JournalRecord[]): void;
  /** Returns the waiting messages, oldest first. */
  inbox(): InboxEntry[];
  /** Call this regularly. It renews the lease, and restores it, the journal and the scratchpads if deleted. */
  poll(): void;
  /** Restores deleted files without waiting for the next poll. Call this only between steps. */
  repair(): void;
  /** From now on, the store also backs up and restores these scratchpads. */
  trackScratchpads(scratchpads: ScratchpadKeeper): void;
  /** Closes the journal, and releases the lease. */
  close(): void;
}

export interface StoredRun {
  records: JournalRecord[];
  state: State;
  /** Returns the records added since the last call, or undefined if the journal was replaced and must be read again. */
  readNewRecords(): JournalRecord[] | undefined;
}

/** A run's journal and inbox, for any process that does not hold its lease. */
export interface RunClient {
  id: string;
  folder: RunFolder;
  /** Whether a process is carrying out the run now. */
  isLive(): boolean;
  read(): StoredRun;
  /** Returns a value that changes whenever the journal does. */
  getChangeStamp(): string;
  /** Returns the messages that the run has not read yet. */
  listPendingMessages(): Message[];
  /** Puts a message in the inbox. The returned function tells whether the run has read it. */
  post(message: Message): () => boolean;
}
