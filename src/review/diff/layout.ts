// Decides which bytes of a diff go into which prompt. A "part" is what one prompt shows, and has a limited size.
import { posix } from 'node:path';
import { KB, LIMITS } from '../../base/limits.js';
import type { SkippedFile } from '../../engine/review.js';
import { type Diff, type DiffFile, getPatchSize, readPatch } from './read-diff.js';

/** A range of bytes in one file's patch. */
export interface PatchPiece {
  file: DiffFile;
  /** The offset from the start of that file's patch. */
  offset: number;
  size: number;
  /** For a piece that begins in mid-patch: the number of its first line in the new file. */
  line?: number;
}

/** The pieces that each prompt shows, and the files that are cut or not shown. */
export interface Layout {
  parts: PatchPiece[][];
  skipped: SkippedFile[];
}

const PART_BYTES = LIMITS.excerptBytes;
/** A shorter piece of a file than this would tell a reader nothing. */
const MIN_PIECE_BYTES = KB;
/** Matches the part of a file's name that makes it a test, as in `a.test.js`, `test_a.py` and `ATest.java`. */
const TEST_MARKER = /[._-](test|spec)s?(?=\.)|^test_|Tests?(?=\.)/;

const createWholePiece = (file: DiffFile): PatchPiece => ({ file, offset: 0, size: getPatchSize(file) });
const sumSizes = (pieces: PatchPiece[]) => pieces.reduce((sum, { size }) => sum + size, 0);
const compareSizes = (a: DiffFile, b: DiffFile) => getPatchSize(a) - getPatchSize(b);
const listFilesToReview = ({ files }: Diff) => files.filter(({ notShown, kind }) => !notShown && kind !== 'deleted');

/** Puts the whole change in one prompt. If it is too large, the large files are cut to equal shares. */
export function layOutInOnePrompt(diff: Diff): Layout {
  // The smallest files come first, so that the room which they do not need goes to the larger ones.
  const files = listFilesToReview(diff).sort(compareSizes);
  const pieces: PatchPiece[] = [];
  const cutFiles: SkippedFile[] = [];
  let room = PART_BYTES;
  for (const [index, file] of files.entries()) {
    const size = choosePieceSize(file, room, files.length - index);
    if (size > 0) pieces.push({ file, offset: 0, size });
    if (size < getPatchSize(file))
      cutFiles.push({ file: file.path, why: size > 0 ? 'cut to fit' : 'left out to fit', missed: true });
    room -= size;
  }
  const { parts, skipped } = addRemainingFiles(diff, [pieces]);
  for (const part of parts) part.sort((a, b) => a.file.start - b.file.start);
  return { parts, skipped: [...cutFiles, ...skipped] };
}

/** Returns how many bytes of the file's patch to show, when `filesLeft` files must share `room`. */
function choosePieceSize(file: DiffFile, room: number, filesLeft: number): number {
  const equalShare = Math.floor(room / filesLeft);
  const share = Math.min(room, Math.max(MIN_PIECE_BYTES, equalShare));
  if (getPatchSize(file) <= share) return getPatchSize(file);
  return share < MIN_PIECE_BYTES ? 0 : share;
}

/** Shows every line of the change, in as many prompts as that takes. */
export function layOutInParts(diff: Diff): Layout {
  const files = listFilesToReview(diff);
  if (sumSizes(files.map(createWholePiece)) <= PART_BYTES) return layOutInOnePrompt(diff);
  const parts: PatchPiece[][] = [];
  let room = 0;
  for (const group of groupRelatedFiles(files)) {
    const pieces = group.flatMap((file) =>
      getPatchSize(file) > PART_BYTES ? splitPatch(diff, file) : [createWholePiece(file)],
    );
    // A group that does not fit starts a new part, unless that would leave a third of the current part empty.
    // With no room left, the loop below opens the new part.
    if (sumSizes(pieces) > room && room < PART_BYTES / 3) room = 0;
    for (const piece of pieces) {
      if (piece.size > room) {
        parts.push([]);
        room = PART_BYTES;
      }
      parts.at(-1)?.push(piece);
      room -= piece.size;
    }
  }
  return addRemainingFiles(diff, parts);
}

/** Adds deleted files to the parts that still have room, and lists every file that is not shown as skipped. */
function addRemainingFiles({ files }: Diff, parts: PatchPiece[][]): Layout {
  const skipped = files.flatMap(({ path, notShown }) => (notShown ? [{ file: path, why: notShown }] : []));
  const deletedFiles = files.filter(({ notShown, kind }) => !notShown && kind === 'deleted').sort(compareSizes);
  const slots = parts.map((part) => ({ part, room: PART_BYTES - sumSizes(part) }));
  for (const file of deletedFiles) {
    const slot = slots.find(({ room }) => room >= getPatchSize(file));
    if (slot) {
      slot.part.push(createWholePiece(file));
      slot.room -= getPatchSize(file);
    } else {
      skipped.push({ file: file.path, why: 'deleted, and too long for the room that was left' });
    }
  }
  return { parts, skipped };
}

const isTest = (path: string) => TEST_MARKER.test(posix.basename(path));
/** Returns `cart` for both `src/cart.js` and `test/cart.test.js`. */
const getStem = (path: string) => posix.parse(posix.basename(path).replace(TEST_MARKER, '')).name;

/** Groups the files by folder. A test goes beside the changed file that it is named for, if there is exactly one. */
function groupRelatedFiles(files: DiffFile[]): DiffFile[][] {
  // A stem that several source files share maps to undefined.
  const sourceByStem = new Map<string, string | undefined>();
  for (const { path } of files.filter(({ path }) => !isTest(path))) {
    const stem = getStem(path);
    sourceByStem.set(stem, sourceByStem.has(stem) ? undefined : path);
  }

  const entries = files.map((file) => {
    const source = isTest(file.path) ? sourceByStem.get(getStem(file.path)) : undefined;
    return { file, sortPath: source ?? file.path };
  });
  entries.sort((a, b) => Number(a.sortPath > b.sortPath) - Number(a.sortPath < b.sortPath));
  const groupByFolder = new Map<string, DiffFile[]>();
  for (const { file, sortPath } of entries) {
    const folder = posix.dirname(sortPath);
    const group = groupByFolder.get(folder) ?? [];
    group.push(file);
    groupByFolder.set(folder, group);
  }
  return [...groupByFolder.values()];
}

/** Splits a patch that is longer than a part between its lines. Only a line that is longer than a part is itself cut. */
function splitPatch(diff: Diff, file: DiffFile): PatchPiece[] {
  const patch = readPatch(diff, file);
  const pieces: PatchPiece[] = [];
  let line = 1;
  let offset = 0;
  while (offset < patch.length) {
    const window = patch.subarray(offset, offset + PART_BYTES);
    const isLast = offset + PART_BYTES >= patch.length;
    const lastNewline = window.lastIndexOf('\n');
    const size = isLast || lastNewline === -1 ? window.length : lastNewline + 1;
    pieces.push({ file, offset, size, line: offset > 0 ? line : undefined });
    line = advanceLineNumber(line, window.toString('latin1', 0, size));
    offset += size;
  }
  return pieces;
}

/** Matches, at the start of a line, a hunk's header with its first line number, or a line that is in the new file. */
const HUNK_HEADER_OR_NEW_LINE = /(?<![^\n])(?:@@ -\S+ \+(\d+)|[+ ])/g;

/** Returns the line number in the new file that follows `patchText`, which begins at `firstLine`. */
function advanceLineNumber(firstLine: number, patchText: string): number {
  let line = firstLine;
  for (const [, hunkStart] of patchText.matchAll(HUNK_HEADER_OR_NEW_LINE))
    line = hunkStart ? Number(hunkStart) : line + 1;
  return line;
}
