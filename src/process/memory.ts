import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { MB } from '../base/limits.js';

const BYTES_BETWEEN_COLLECTIONS = 4 * MB;
/** A heap this large is a host program's, where a collection is slow and saves little. */
const LARGE_HEAP = 256 * MB;

let uncollected = 0;
let collect: (() => void) | undefined;

/**
 * Counts bytes that have been read and let go. Left alone, V8 meets a flood of output by growing its heap, and lets
 * some 100 MB of spent buffers and strings pile up. An ordinary step never prints enough to cause a collection.
 */
export function noteGarbage(bytes: number): void {
  uncollected += bytes;
  if (uncollected < BYTES_BETWEEN_COLLECTIONS) return;
  uncollected = 0;
  if (getHeapStatistics().used_heap_size > LARGE_HEAP) return;
  collect ??= collector();
  collect();
}

function collector(): () => void {
  setFlagsFromString('--expose-gc');
  return runInNewContext('gc');
}
