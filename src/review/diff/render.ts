import { readFrom, writeFile } from '../../base/files.js';
import { KB } from '../../base/limits.js';
import { byteLength, count, paragraphs, shownPath } from '../../base/text.js';
import type { Layout, Piece } from './layout.js';
import { type ChangedFile, type Diff, sizeOf } from './read-diff.js';

const LONGEST_LIST = 24 * KB;

/** The list of a change's files, and then one part of its patch. Without `part`, only the list. Parts count from 1. */
export function renderDiff(diff: Diff, layout: Layout, part?: number): string {
  const pieces = layout.parts[(part ?? 0) - 1] ?? [];
  const several = layout.parts.length > 1;
  const isCut = layout.skipped.some(({ missed }) => missed);
  return paragraphs(
    listOf(diff, layout, several ? pieces : []),
    part !== undefined &&
      several &&
      `The change is too large for one prompt. This is part ${part} of ${layout.parts.length}: the files marked *. Others are taking the rest, so keep to yours.`,
    pieces
      .map((piece) => textOf(diff, piece, several))
      .join('')
      .trimEnd(),
    part === undefined
      ? `[The patch is not repeated here. All of it is in ${diff.patchFile}]`
      : isCut && `[Cut at 64 KB. All of it is in ${diff.patchFile}]`,
  );
}

function textOf({ patchFile }: Diff, { file, offset, size, line }: Piece, goesOn: boolean): string {
  const text = readFrom(patchFile, file.start + offset, size)
    .toString()
    .replaceAll('\0', '␀');
  const opening = line === undefined ? '' : `[${shownPath(file.path)} goes on from another part, at line ${line}]\n`;
  if (offset + size === sizeOf(file)) return opening + text;
  return `${opening}${text.replace(/\n?$/, '\n')}[${goesOn ? 'It goes on in another part' : 'Cut'}]\n`;
}

function listOf({ files, patchFile }: Diff, { skipped }: Layout, own: Piece[]): string {
  const reasons = new Map(skipped.map(({ file, why }) => [file, why]));
  const marked = new Set(own.map(({ file }) => file));
  const rowOf = (file: ChangedFile) => {
    const { path, oldPath, kind, lines } = file;
    const facts = [
      lines && `+${lines.added} -${lines.removed}`,
      oldPath === undefined ? kind !== 'modified' && kind : `was ${shownPath(oldPath)}`,
      reasons.has(path) && `not shown: ${reasons.get(path)}`,
    ];
    return `${marked.has(file) ? '*' : '-'} ${shownPath(path)} (${facts.filter(Boolean).join(', ')})`;
  };
  const sum = (side: 'added' | 'removed') => files.reduce((total, { lines }) => total + (lines?.[side] ?? 0), 0);
  const head = `${count(files.length, 'file')} changed, +${sum('added')} -${sum('removed')}:`;
  const all = [head, ...files.map(rowOf)].join('\n');
  if (byteLength(all) <= LONGEST_LIST) return all;

  const listFile = `${patchFile}.txt`;
  writeFile(listFile, `${all.replace(/^\*/gm, '-')}\n`);
  let room = LONGEST_LIST;
  const rows = [...marked, ...files.filter((file) => !marked.has(file))].map(rowOf).filter((row) => {
    room -= byteLength(row) + 1;
    return room >= 0;
  });
  return [head, ...rows, `[The list is cut. All of it is in ${listFile}]`].join('\n');
}
