import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';

/** A folder that is removed when the test ends. */
export function scratchFolder() {
  const path = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'hats-test-')));
  onTestFinished(() => fs.rmSync(path, { recursive: true, force: true, maxRetries: 5 }));
  return path;
}

export function writeFile(path, content, mode = undefined) {
  fs.mkdirSync(dirname(path), { recursive: true });
  fs.writeFileSync(path, content, { mode });
}
