// Reads and writes the task and memory files of Ralph, another agent orchestrator whose presets hats can run. Agents in
// those presets use the files through `ralph tools`.
import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, realpathSync } from 'node:fs';
import { dirname } from 'node:path';
import { ifPresent, replaceFile } from '../../base/files.js';
import { decodeLoosely, readFileStart } from '../../base/text-file.js';

export const RALPH_FOLDER = '.ralph/agent';
export const TASKS_FILE = `${RALPH_FOLDER}/tasks.jsonl`;
export const MEMORIES_FILE = `${RALPH_FOLDER}/memories.md`;

export const readRalphFile = (path: string) => decodeLoosely(ifPresent(() => readFileStart(path)) ?? Buffer.alloc(0));

/** Creates an id in Ralph's format: the kind, the time in epoch seconds, and four hex digits. */
export function createUniqueId(kind: 'task' | 'mem', existingText: string): string {
  const id = `${kind}-${Math.floor(Date.now() / 1000)}-${randomBytes(2).toString('hex')}`;
  return existingText.includes(id) ? createUniqueId(kind, existingText) : id;
}

/** Changes a file under a lock, so that concurrent writers do not overwrite each other. */
export async function updateRalphFile<Result>(path: string, change: (text: string) => [text: string, result: Result]) {
  const { lock } = (await import('proper-lockfile')).default;
  mkdirSync(dirname(path), { recursive: true });
  const file = existsSync(path) ? realpathSync(path) : path;
  // Ralph leaves a permanent file named NAME.lock. This lock is a temporary folder, so it needs another name.
  const release = await lock(file, {
    realpath: false,
    lockfilePath: `${file}.locked`,
    retries: { retries: 600, minTimeout: 10, maxTimeout: 100, randomize: true },
  });
  try {
    const [text, result] = change(readRalphFile(file));
    replaceFile(file, text);
    return result;
  } finally {
    await release();
  }
}
