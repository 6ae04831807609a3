import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished, vi } from 'vitest';

/** The end of every test's PATH: the system's programs, behind stubs for those that would affect the machine. */
export const SYSTEM_PATH = `${join(import.meta.dirname, 'stubs')}:/usr/bin:/bin`;

/** A folder that is removed when the test ends. */
export function scratchFolder() {
  const path = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'hats-test-')));
  // Node's own retries do not look again for files that a dying process has written meanwhile.
  onTestFinished(() => vi.waitFor(() => fs.rmSync(path, { recursive: true, force: true }), { timeout: 10_000 }));
  return path;
}

export function writeFile(path, content, mode = undefined) {
  fs.mkdirSync(dirname(path), { recursive: true });
  fs.writeFileSync(path, content, { mode });
}
