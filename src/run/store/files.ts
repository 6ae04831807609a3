// Implements `RunStore` and `RunClient` with the files in a run's folder.
import { existsSync, statSync } from 'node:fs';
import { ifPresent } from '../../base/files.js';
import type { JournalRecord } from '../../engine/records.js';
import type { State } from '../../engine/state.js';
import type { RunFolder } from './folder.js';
import { postMessage, readInbox } from './inbox.js';
import { Journal } from './journal.js';
import { readRun } from './journal-reader.js';
import { isLive, type RunLease, takeLease, writeRemoteClaim } from './lease.js';
import type { ScratchpadKeeper } from './scratchpads.js';
import type { Message, RunClient, RunStore } from './storage.js';

/** Takes the run's lease. With `directory`, it also locks out other runs that would work in the same directory. */
export async function openRunStore(folder: RunFolder, options: { directory: boolean }): Promise<RunStore> {
  return new FileStore(folder, await takeLease(folder, options));
}

/** If an agent deletes `.agent/`, this store writes the lease, the journal and the scratchpads again. */
class FileStore implements RunStore {
  #journal?: Journal;
  #scratchpads?: ScratchpadKeeper;
  #wasLostAtLastPoll = false;

  constructor(
    private readonly folder: RunFolder,
    private readonly lease: RunLease,
  ) {}

  load(): State {
    const { state, reader } = readRun(this.folder);
    this.#journal = Journal.reopen(this.folder.journal, reader.end);
    return state;
  }

  append(records: JournalRecord[]): void {
    if (this.#journal?.isLost) this.#restoreFiles();
    this.#scratchpads?.backUp({ deletions: false });
    if (this.#journal) this.#journal.append(records);
    else this.#journal = Journal.create(this.folder.journal, records);
  }

  readonly inbox = () => readInbox(this.folder);

  /** Files are restored only on the second poll that misses them, so as not to disturb an `rm` that is under way. */
  poll(): void {
    const isLost = this.#journal?.isLost || this.lease.isLost();
    if (!isLost) {
      this.lease.renewIfDue();
      this.#scratchpads?.backUp({ deletions: false });
    } else if (this.#wasLostAtLastPoll) {
      this.#restoreFiles();
    }
    this.#wasLostAtLastPoll = isLost;
  }

  repair(): void {
    if (this.#journal?.isLost) this.#restoreFiles();
    else this.#scratchpads?.restoreMissing();
  }

  trackScratchpads(scratchpads: ScratchpadKeeper): void {
    this.#scratchpads = scratchpads;
  }

  close(): void {
    this.#journal?.close();
    this.lease.release();
  }

  #restoreFiles(): void {
    this.lease.renew();
    if (this.#journal?.isLost) this.#journal.rewrite();
    this.folder.makeLatest();
    this.#scratchpads?.restoreAll();
  }
}

export function createRunClient(folder: RunFolder): RunClient {
  const statJournal = () => ifPresent(() => statSync(folder.journal));
  return {
    id: folder.id,
    folder,
    isLive: () => isLive(folder),
    read() {
      const inode = statJournal()?.ino;
      const { records, state, reader } = readRun(folder);
      const readNewRecords = () => {
        const file = statJournal();
        const isSameJournal = file !== undefined && file.ino === inode && file.size >= reader.end;
        return isSameJournal ? reader.read() : undefined;
      };
      return { records, state, readNewRecords };
    },
    getChangeStamp() {
      const file = statJournal();
      return `${folder.id} ${file?.size} ${file?.ctimeMs}`;
    },
    listPendingMessages: () => readInbox(folder).map(({ message }) => message),
    post(message) {
      const path = postMessage(folder, message);
      return () => !existsSync(path);
    },
  };
}

/** Controls the local copy of a run that another machine is carrying out. */
export function createRunMirror(folder: RunFolder) {
  return {
    setLive: (live: boolean) => writeRemoteClaim(folder, live),
    /** Forwards each message that was posted to the local copy, and removes it once it is sent. */
    async drain(send: (message: Message) => Promise<unknown>): Promise<void> {
      for (const { message, remove } of readInbox(folder)) await send(message).then(remove);
    },
  };
}
