import { posix } from 'node:path';
import { KB, LIMITS } from '../../base/limits.js';
import type { SkippedFile } from '../../engine/review.js';
import { type ChangedFile, type Diff, patchOf, sizeOf } from './read-diff.js';

/** Some bytes of one file's patch. */
export interface Piece {
  file: ChangedFile;
  /** From the start of that patch. */
  offset: number;
  size: number;
  /** For a piece that begins in mid-patch: the number of its first line in the new file. */
  line?: number;
}

/** What each prompt shows of a diff, and what none does. */
export interface Layout {
  parts: Piece[][];
  skipped: SkippedFile[];
}

const ROOM = LIMITS.excerptBytes;
/** Less of a file than this tells a reader nothing. */
const SMALLEST_PIECE = KB;

const whole = (file: ChangedFile): Piece => ({ file, offset: 0, size: sizeOf(file) });
const total = (pieces: Piece[]) => pieces.reduce((sum, { size }) => sum + size, 0);
const bySize = (a: ChangedFile, b: ChangedFile) => sizeOf(a) - sizeOf(b);
const toRead = ({ files }: Diff) => files.filter(({ notShown, kind }) => !notShown && kind !== 'deleted');

/** The whole change in one prompt. Where it is too large, the large files are cut to equal shares. */
export function inOnePrompt(diff: Diff): Layout {
  const files = toRead(diff).sort(bySize);
  const [pieces, cut]: [Piece[], SkippedFile[]] = [[], []];
  let room = ROOM;
  for (const [index, file] of files.entries()) {
    const share = Math.min(room, Math.max(SMALLEST_PIECE, Math.floor(room / (files.length - index))));
    const size = sizeOf(file) <= share ? sizeOf(file) : share < SMALLEST_PIECE ? 0 : share;
    if (size > 0) pieces.push({ file, offset: 0, size });
    if (size < sizeOf(file)) cut.push({ file: file.path, why: `${size ? 'cut' : 'left out'} to fit`, missed: true });
    room -= size;
  }
  const { parts, skipped } = withTheRest(diff, [pieces]);
  return {
    parts: parts.map((part) => part.sort((a, b) => a.file.start - b.file.start)),
    skipped: [...cut, ...skipped],
  };
}

/** Every line of the change, in as many prompts as that takes. */
export function inParts(diff: Diff): Layout {
  const files = toRead(diff);
  if (total(files.map(whole)) <= ROOM) return inOnePrompt(diff);
  const parts: Piece[][] = [];
  let room = 0;
  for (const group of relatedFiles(files)) {
    const pieces = group.flatMap((file) => (sizeOf(file) > ROOM ? sliced(diff, file) : [whole(file)]));
    // A group that would be torn begins a part, unless that leaves much of the last one empty.
    if (total(pieces) > room && room < ROOM / 3) room = 0;
    for (const piece of pieces) {
      if (piece.size > room) [parts[parts.length], room] = [[], ROOM];
      parts.at(-1)?.push(piece);
      room -= piece.size;
    }
  }
  return withTheRest(diff, parts);
}

/** Deleted files take what room is left. */
function withTheRest({ files }: Diff, parts: Piece[][]): Layout {
  const skipped = files.flatMap(({ path, notShown }) => (notShown ? [{ file: path, why: notShown }] : []));
  const rooms = parts.map((part) => ({ part, room: ROOM - total(part) }));
  for (const file of files.filter(({ notShown, kind }) => !notShown && kind === 'deleted').sort(bySize)) {
    const place = rooms.find(({ room }) => room >= sizeOf(file));
    if (!place) skipped.push({ file: file.path, why: 'deleted, and too long for the room that was left' });
    else {
      place.part.push(whole(file));
      place.room -= sizeOf(file);
    }
  }
  return { parts, skipped };
}

const TEST_MARK = /[._-](test|spec)s?(?=\.)|^test_|Tests?(?=\.)/;

/** By folder, with each test beside the one changed file that it is named for. */
function relatedFiles(files: ChangedFile[]): ChangedFile[][] {
  const stemOf = (path: string) => posix.parse(posix.basename(path).replace(TEST_MARK, '')).name;
  const isTest = (path: string) => TEST_MARK.test(posix.basename(path));
  const sources = new Map<string, string | undefined>();
  for (const { path } of files.filter(({ path }) => !isTest(path)))
    sources.set(stemOf(path), sources.has(stemOf(path)) ? undefined : path);

  const placed = files.map((file) => ({
    file,
    at: (isTest(file.path) && sources.get(stemOf(file.path))) || file.path,
  }));
  const groups = new Map<string, ChangedFile[]>();
  for (const { file, at } of placed.sort((a, b) => Number(a.at > b.at) - Number(a.at < b.at))) {
    const group = groups.get(posix.dirname(at)) ?? [];
    group.push(file);
    groups.set(posix.dirname(at), group);
  }
  return [...groups.values()];
}

/** A patch that is longer than a part, cut between lines. Only a line that is longer than a part is itself cut. */
function sliced(diff: Diff, file: ChangedFile): Piece[] {
  const patch = patchOf(diff, file);
  const pieces: Piece[] = [];
  let line = 1;
  for (let offset = 0; offset < patch.length; ) {
    const most = patch.subarray(offset, offset + ROOM);
    const size = offset + ROOM >= patch.length ? most.length : most.lastIndexOf('\n') + 1 || most.length;
    pieces.push({ file, offset, size, line: offset > 0 ? line : undefined });
    for (const [, hunkStart] of most.toString('latin1', 0, size).matchAll(/(?<![^\n])(?:@@ -\S+ \+(\d+)|[+ ])/g))
      line = hunkStart ? Number(hunkStart) : line + 1;
    offset += size;
  }
  return pieces;
}
