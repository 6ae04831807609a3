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
    this.mend();
    this.scratchpads.mirror({ deletions: true });
    this.journal.append(records);
  }

  /** Called every so often. It waits a turn before mending, so as not to get in the way of an `rm` that is under way. */
  poll(): void {
    const lost = this.journal.isLost;
    if (!lost) this.scratchpads.mirror({ deletions: false });
    else if (this.#wasLost) this.mend();
    this.#wasLost = lost;
  }

  mend(): void {
    if (!this.journal.isLost) return;
    this.lock.renew();
    this.journal.rewrite();
    this.folder.makeLatest();
    this.scratchpads.putBack();
  }
}
