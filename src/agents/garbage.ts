import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { KB, MB } from '../base/limits.js';

const LONG_RECORD = 64 * KB;
const BETWEEN_COLLECTIONS = 3 * MB;
/** A heap this large is a host program's, where a collection is slow and saves little. */
const LARGE_HEAP = 256 * MB;

let collect: (() => void) | undefined;

/** V8 frees short records at once, but lets the copies of long ones pile up to 200 MB unless it is told to collect. */
export class Garbage {
  #length = 0;

  note(record: string): void {
    if (record.length > LONG_RECORD) this.#length += record.length;
  }

  /** Call it where the records that were noted are no longer in use. */
  collectIfDue(): void {
    if (this.#length < BETWEEN_COLLECTIONS) return;
    this.#length = 0;
    if (getHeapStatistics().used_heap_size > LARGE_HEAP) return;
    collect ??= collector();
    collect();
  }
}

function collector(): () => void {
  setFlagsFromString('--expose-gc');
  return runInNewContext('gc');
}
