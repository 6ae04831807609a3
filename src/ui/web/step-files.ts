// Reads the files in a step's folder, such as its prompt and logs, without loading a large file whole.
import { closeSync, fstatSync, lstatSync, openSync, readdirSync, readSync } from 'node:fs';
import { ifPresent } from '../../base/files.js';
import { asText, parseJsonObject } from '../../base/json.js';
import { KB } from '../../base/limits.js';
import type { RunFolder } from '../../run/index.js';
import type { FileExcerpt, StepDetail, Transcript } from './api.js';

const ACTIVITY_FILE = 'activity.jsonl';
/** An excerpt has this much of a file's start, and as much of its end. */
const END_BYTES = 128 * KB;
/** More than the longest line that the activity log writes. */
const TRANSCRIPT_BYTES = 512 * KB;
const LATEST_BYTES = 8 * KB;

/** Returns undefined for anything but a regular file. A symlink could lead anywhere, and a pipe would never end. */
function statRegularFile(path: string) {
  const stats = ifPresent(() => lstatSync(path));
  return stats?.isFile() ? stats : undefined;
}

export function listStepFiles(folder: RunFolder, step: number): StepDetail['files'] {
  return (ifPresent(() => readdirSync(folder.stepFile(step, ''))) ?? []).sort().flatMap((name) => {
    const file = statRegularFile(folder.stepFile(step, name));
    return file ? [{ name, bytes: file.size }] : [];
  });
}

/** The first `head` and the last `tail` bytes of a file of any size. */
function readEnds(path: string, head: number, tail: number): FileExcerpt {
  const descriptor = statRegularFile(path) && ifPresent(() => openSync(path, 'r'));
  if (descriptor === undefined) return { head: '', skippedBytes: 0, tail: '' };
  const read = (position: number, length: number) => {
    const bytes = Buffer.alloc(length);
    return bytes.toString('utf8', 0, readSync(descriptor, bytes, { position }));
  };
  try {
    const { size } = fstatSync(descriptor);
    if (size <= head + tail) return { head: read(0, size), skippedBytes: 0, tail: '' };
    return { head: read(0, head), skippedBytes: size - head - tail, tail: read(size - tail, tail) };
  } finally {
    closeSync(descriptor);
  }
}

export const readFileExcerpt = (path: string) => readEnds(path, END_BYTES, END_BYTES);

/** Reads the last `bytes` of what a step's agent said and did. */
export function readTranscript(folder: RunFolder, step: number, bytes = TRANSCRIPT_BYTES): Transcript {
  const { head, tail, skippedBytes } = readEnds(folder.stepFile(step, ACTIVITY_FILE), 0, bytes);
  const entries: Transcript['entries'] = [];
  // A short file comes back whole in `head`. In a longer one, the first line may be cut, and then fails to parse.
  for (const line of (head + tail).split('\n')) {
    const { type, text, name, detail } = parseJsonObject(line) ?? {};
    const last = entries.at(-1);
    if (type === 'tool') entries.push({ tool: asText(name), detail: asText(detail) });
    else if (type === 'text' && last && 'text' in last) last.text += asText(text);
    else if (type === 'text') entries.push({ text: asText(text) });
  }
  return { entries, cut: skippedBytes > 0 };
}

/** The last line or tool call of a step's agent, and when it last printed anything. */
export function readLastActivity(folder: RunFolder, step: number): { text: string; at: number } | undefined {
  const getModifiedTime = (name: string) => statRegularFile(folder.stepFile(step, name))?.mtimeMs ?? 0;
  const at = Math.max(...[ACTIVITY_FILE, 'output.log', 'stderr.log'].map(getModifiedTime));
  if (at === 0) return undefined;
  const last = readTranscript(folder, step, LATEST_BYTES).entries.at(-1) ?? { text: '' };
  const text = 'tool' in last ? `${last.tool} ${last.detail}` : (last.text.trimEnd().split('\n').at(-1) ?? '');
  return { text, at };
}
