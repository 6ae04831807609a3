// What counts as a Markdown code fence. Every reader of Markdown builds on these.

/** The source of a regular expression for a fence's marker: three or more backticks, or three or more tildes. */
export const FENCE_MARKER = '(?:`{3,}|~{3,})';

const FENCE_LINE = new RegExp(`^[ \\t]*(${FENCE_MARKER})`);

/** Returns the indexes of the first and last line of each fenced block. A fence that never closes makes no block. */
export function findCodeBlocks(lines: string[]): [first: number, last: number][] {
  const blocks: [number, number][] = [];
  let opening: { marker: string; index: number } | undefined;
  for (const [index, line] of lines.entries()) {
    const marker = FENCE_LINE.exec(line)?.[1];
    if (marker === undefined) continue;
    // A block is closed by a line that has only a marker, of the same character and at least the same length.
    if (!opening) {
      const isInlineCode = line.trim().slice(marker.length).includes('`');
      if (!isInlineCode) opening = { marker, index };
    } else if (marker.startsWith(opening.marker) && line.trim() === marker) {
      blocks.push([opening.index, index]);
      opening = undefined;
    }
  }
  return blocks;
}

/** Splits a Markdown text into lines, and makes those of fenced blocks empty. */
export function blankCodeBlocks(text: string): string[] {
  const lines = text.split('\n');
  for (const [first, last] of findCodeBlocks(lines)) lines.fill('', first, last + 1);
  return lines;
}
