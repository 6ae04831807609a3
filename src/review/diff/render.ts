// Writes a diff as the text of a prompt.
import { readFileRange, writeFile } from '../../base/files.js';
import { KB } from '../../base/limits.js';
import { byteLength, formatCount, formatPathSafely, joinParagraphs } from '../../base/text.js';
import type { Layout, PatchPiece } from './layout.js';
import { type Diff, type DiffFile, getPatchSize } from './read-diff.js';

const MAX_LIST_BYTES = 24 * KB;

/** Returns the list of a change's files, followed by one part of its patch, if `part` is given. Parts count from 1. */
export function renderDiff(diff: Diff, layout: Layout, part?: number): string {
  if (part === undefined)
    return joinParagraphs(
      renderFileList(diff, layout, []),
      `[The patch is not repeated here. All of it is in ${diff.patchFile}]`,
    );

  const pieces = layout.parts[part - 1] ?? [];
  const isSplit = layout.parts.length > 1;
  const sections = [renderFileList(diff, layout, isSplit ? pieces : [])];
  if (isSplit)
    sections.push(
      `The change is too large for one prompt. This is part ${part} of ${layout.parts.length}: the files marked *. Others are taking the rest, so keep to yours.`,
    );
  const patchText = pieces.map((piece) => renderPiece(diff, piece, isSplit)).join('');
  sections.push(patchText.trimEnd());
  if (layout.skipped.some(({ missed }) => missed)) sections.push(`[Cut at 64 KB. All of it is in ${diff.patchFile}]`);
  return joinParagraphs(...sections);
}

function renderPiece({ patchFile }: Diff, { file, offset, size, line }: PatchPiece, isSplit: boolean): string {
  const bytes = readFileRange(patchFile, file.start + offset, size);
  // A prompt may be passed as an argument, which cannot hold a null character.
  const text = bytes.toString().replaceAll('\0', '␀');
  const opening =
    line === undefined ? '' : `[${formatPathSafely(file.path)} goes on from another part, at line ${line}]\n`;
  if (offset + size === getPatchSize(file)) return opening + text;
  const closing = isSplit ? '[It goes on in another part]' : '[Cut]';
  return `${opening}${text.replace(/\n?$/, '\n')}${closing}\n`;
}

/** Lists every changed file, with a `*` on those in `markedPieces`. A list that is too long is cut, and saved in a file. */
function renderFileList({ files, patchFile }: Diff, { skipped }: Layout, markedPieces: PatchPiece[]): string {
  const skipReasons = new Map(skipped.map(({ file, why }) => [file, why]));
  const markedFiles = new Set(markedPieces.map(({ file }) => file));
  const renderRow = (file: DiffFile) =>
    `${markedFiles.has(file) ? '*' : '-'} ${describeFile(file, skipReasons.get(file.path))}`;
  const sumLines = (side: 'added' | 'removed') => files.reduce((total, { lines }) => total + (lines?.[side] ?? 0), 0);
  const heading = `${formatCount(files.length, 'file')} changed, +${sumLines('added')} -${sumLines('removed')}:`;
  const fullList = [heading, ...files.map(renderRow)].join('\n');
  if (byteLength(fullList) <= MAX_LIST_BYTES) return fullList;

  // All parts share the saved list, so it has no marks.
  const listFile = `${patchFile}.txt`;
  writeFile(listFile, `${fullList.replace(/^\*/gm, '-')}\n`);
  const markedFirst = [...markedFiles, ...files.filter((file) => !markedFiles.has(file))];
  const rows = takeRowsThatFit(markedFirst.map(renderRow));
  return [heading, ...rows, `[The list is cut. All of it is in ${listFile}]`].join('\n');
}

function describeFile({ path, oldPath, kind, lines }: DiffFile, skipReason: string | undefined): string {
  const details: string[] = [];
  if (lines) details.push(`+${lines.added} -${lines.removed}`);
  if (oldPath !== undefined) details.push(`was ${formatPathSafely(oldPath)}`);
  else if (kind !== 'modified') details.push(kind);
  if (skipReason !== undefined) details.push(`not shown: ${skipReason}`);
  return `${formatPathSafely(path)} (${details.join(', ')})`;
}

function takeRowsThatFit(rows: string[]): string[] {
  let totalBytes = 0;
  for (const [index, row] of rows.entries()) {
    totalBytes += byteLength(row) + 1;
    if (totalBytes > MAX_LIST_BYTES) return rows.slice(0, index);
  }
  return rows;
}
