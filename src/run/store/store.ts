import type { JournalRecord } from '../../engine/records.js';
import type { RunFolder } from './folder.js';
import type { Journal } from './journal.js';
import type { Lock } from './lock.js';
import type { ScratchpadKeeper } from './scratchpads.js';

/** What a live run must have on the disk. It puts all of it back if an agent deletes `.agent/`. */
export class Store {
  #wasLost = false;

  constructor(
    readonly folder: RunFolder,
    private readonly lock: Lock,
    private readonly journal: Journal,
    private readonly scratchpads: ScratchpadKeeper,
  ) {}

  append(records: JournalRecord[]): void {
    if (this.journal.isLost) this.#putBack();
    this.scratchpads.mirror({ deletions: false });
    this.journal.append(records);
  }

  /** Called every so often. It waits a turn before fixing, so as not to get in the way of an `rm` that is under way. */
  poll(): void {
    const lost = this.journal.isLost || this.lock.isLost();
    if (!lost) this.scratchpads.mirror({ deletions: false });
    else if (this.#wasLost) this.#putBack();
    this.#wasLost = lost;
  }

  /** For between steps, when a missing scratchpad is not about to come back from a stash. */
  repair(): void {
    if (this.journal.isLost) this.#putBack();
    else this.scratchpads.restoreMissing();
  }

  #putBack(): void {
    this.lock.renew();
    if (this.journal.isLost) this.journal.rewrite();
    this.folder.makeLatest();
    this.scratchpads.putBack();
  }
}
