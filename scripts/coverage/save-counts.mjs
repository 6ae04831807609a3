// Runs inside each measured process, and writes its counts to a file of its own.
import { randomUUID } from 'node:crypto';
import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** Counts only grow, so a later call replaces the file of an earlier one. */
export function saveCounts(folder) {
  globalThis.coverageFileName ??= randomUUID();
  const path = join(folder, globalThis.coverageFileName);
  const counts = Object.entries(globalThis.__coverage__ ?? {}).map(([file, { s, f, b }]) => [file, { s, f, b }]);
  writeFileSync(`${path}.draft`, JSON.stringify(Object.fromEntries(counts)));
  renameSync(`${path}.draft`, `${path}.json`);
}

let isRegistered = false;

export function saveCountsAtExit(folder) {
  if (isRegistered) return;
  isRegistered = true;
  process.on('exit', () => {
    try {
      saveCounts(folder);
    } catch {
      // Some tests run the command where it cannot write. That loses its counts, and must not change its exit code.
    }
  });
}
