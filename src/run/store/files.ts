// A run's storage as files in its folder.

import { existsSync, statSync } from 'node:fs';
import { ifPresent } from '../../base/files.js';
import type { JournalRecord } from '../../engine/records.js';
import type { RunFolder } from './folder.js';
import { inboxOf, post } from './inbox.js';
import { Journal } from './journal.js';
import { readRun } from './journal-reader.js';
import { claimElsewhere, isLive, type Lease, takeLease } from './lease.js';
import type { ScratchpadKeeper } from './scratchpads.js';
import type { Message, RunClient, RunStore } from './storage.js';

/** With `directory`, no other run may work on the files of the run's directory meanwhile. */
export async function openRunStore(folder: RunFolder, options: { directory: boolean }): Promise<RunStore> {
  return new FileStore(folder, await takeLease(folder, options));
}

/** It puts everything back if an agent deletes `.agent/`. */
class FileStore implements RunStore {
  #journal?: Journal;
  #scratchpads?: ScratchpadKeeper;
  #wasLost = false;

  constructor(
    private readonly folder: RunFolder,
    private readonly lease: Lease,
  ) {}

  load() {
    const { state, reader } = readRun(this.folder);
    this.#journal = Journal.reopen(this.folder.journal, reader.end);
    return state;
  }

  append(records: JournalRecord[]): void {
    if (this.#journal?.isLost) this.#putBack();
    this.#scratchpads?.mirror({ deletions: false });
    if (this.#journal) this.#journal.append(records);
    else this.#journal = Journal.create(this.folder.journal, records);
  }

  readonly inbox = () => inboxOf(this.folder);

  /** It waits a turn before repairing, so as not to get in the way of an `rm` that is under way. */
  poll(): void {
    const lost = this.#journal?.isLost || this.lease.isLost();
    if (!lost) {
      this.lease.renewIfDue();
      this.#scratchpads?.mirror({ deletions: false });
    } else if (this.#wasLost) this.#putBack();
    this.#wasLost = lost;
  }

  repair(): void {
    if (this.#journal?.isLost) this.#putBack();
    else this.#scratchpads?.restoreMissing();
  }

  keep(scratchpads: ScratchpadKeeper): void {
    this.#scratchpads = scratchpads;
  }

  close(): void {
    this.#journal?.close();
    this.lease.release();
  }

  #putBack(): void {
    this.lease.renew();
    if (this.#journal?.isLost) this.#journal.rewrite();
    this.folder.makeLatest();
    this.#scratchpads?.putBack();
  }
}

export function fileClient(folder: RunFolder): RunClient {
  const stat = () => ifPresent(() => statSync(folder.journal));
  return {
    id: folder.id,
    folder,
    isLive: () => isLive(folder),
    read() {
      const inode = stat()?.ino;
      const { records, state, reader } = readRun(folder);
      const isSame = (file = stat()) => file && file.ino === inode && file.size >= reader.end;
      return { records, state, more: () => (isSame() ? reader.read() : undefined) };
    },
    stamp: (file = stat()) => `${folder.id} ${file?.size} ${file?.ctimeMs}`,
    pending: () => inboxOf(folder).map(({ message }) => message),
    post(message) {
      const path = post(folder, message);
      return () => !existsSync(path);
    },
  };
}

/** A copy of a run that goes on elsewhere. */
export function mirrorOf(folder: RunFolder) {
  return {
    setLive: (live: boolean) => claimElsewhere(folder, live),
    /** Hands on each message that was posted here. */
    async drain(send: (message: Message) => Promise<unknown>): Promise<void> {
      for (const { message, remove } of inboxOf(folder)) await send(message).then(remove);
    },
  };
}
