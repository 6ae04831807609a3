// A saved run is what another machine needs in order to resume a run: the files of the run's folder, a git pack of the
// objects that the remote lacks, and the run's refs. run-packer.ts writes one, and unpack-run.ts restores one.
import { readIfPresent, replaceFile } from '../../base/files.js';
import { asText, parseJsonObject } from '../../base/json.js';
import { type Git, getRunRefsFolder } from '../../git/git.js';
import { getLeftOverRef } from '../../publish/left-over.js';
import type { RunFolder } from '../../run/index.js';
import type { SavedRun } from '../store.js';

export const JOURNAL_ENTRY = 'journal.jsonl';
export const PACK_ENTRY = '.pack';
/** JSON with the run's `refs`, as `listRunRefs` prints them, and `files`, the git tree of its worktree. */
export const REFS_ENTRY = '.refs';

/** This file in a run's folder records the refs that this machine last sent to the queue or took from it. */
const SYNCED_FILE = '.synced';
/** Matches the git objects that journal records name. */
const JOURNAL_OBJECT = /(?<="(?:baseTree|before|after|onto|merged|from|to)":")[0-9a-f]{40,64}(?=")/g;

export function isCompleteSavedRun(saved: SavedRun): boolean {
  return [JOURNAL_ENTRY, PACK_ENTRY, REFS_ENTRY].every((name) => saved.has(name));
}

/** Returns a line for each of the run's refs, with its name and its object. */
export function listRunRefs(git: Git, { id }: RunFolder, branch: string): Promise<string> {
  const patterns = [getRunRefsFolder(id), getLeftOverRef(id), `refs/heads/${branch}`];
  return git.runTrimmed(['for-each-ref', '--format=%(refname) %(objectname)', ...patterns]);
}

/** Parses the output of `listRunRefs` into a map from ref to object. */
export function parseRunRefs(text: string): Map<string, string> {
  return new Map([...text.matchAll(/^(\S+) ([0-9a-f]+)$/gm)].map(([, ref = '', object = '']) => [ref, object]));
}

/** Returns the run's refs as this machine last exchanged them with the queue. A ref that differs holds unsaved work. */
export function readSyncedRefs(folder: RunFolder): Map<string, string> {
  const text = readIfPresent(folder.file(SYNCED_FILE))?.toString() ?? '';
  return parseRunRefs(asText(parseJsonObject(text)?.refs));
}

export function writeSyncedRefs(folder: RunFolder, refs: string): void {
  replaceFile(folder.file(SYNCED_FILE), JSON.stringify({ version: 1, refs }));
}

export function listJournalObjects(journal: Buffer | undefined): string[] {
  return journal?.toString().match(JOURNAL_OBJECT) ?? [];
}

/** Returns those of the objects that the repository has. */
export async function selectExistingObjects(git: Git, objects: (string | undefined)[]): Promise<string[]> {
  const input = [...new Set(objects)].map((object) => (object ? `${object}\n` : '')).join('');
  const output = await git.run(['cat-file', '--batch-check=%(objectname)'], { input });
  // Git prints "NAME missing" for an object that it lacks, and only the name for one that it has.
  return output.match(/^\w+$/gm) ?? [];
}
