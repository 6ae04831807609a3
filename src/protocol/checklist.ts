/** The start of a task-list item, in any list style, up to the mark in its box. */
const BOX = /^([ \t\u00a0>]{0,80}(?:[-*+•–—]|\d{1,9}[.)])[ \t\u00a0]{0,8}\[)([ \u00a0xX~]?)\](?![(:[])/;
const FENCE = /^[ \t]*(`{3,}|~{3,})/;

const isOpenBox = (line: string) => BOX.exec(line)?.[2]?.trim() === '';
export const ticked = (line: string) => (isOpenBox(line) ? line.replace(BOX, '$1x]') : line);

/** The first and last line of each fenced block. A fence that never closes is no block. */
export function codeBlocksIn(lines: string[]): [first: number, last: number][] {
  const blocks: [number, number][] = [];
  let open: { marker: string; at: number } | undefined;
  for (const [at, line] of lines.entries()) {
    const marker = FENCE.exec(line)?.[1];
    if (marker === undefined) continue;
    if (!open) open = line.trim().slice(marker.length).includes('`') ? undefined : { marker, at };
    else if (marker.startsWith(open.marker) && line.trim() === marker) {
      blocks.push([open.at, at]);
      open = undefined;
    }
  }
  return blocks;
}

/** The lines of a Markdown text, with those of fenced code left blank. */
function linesOutsideCode(text: string): string[] {
  const lines = text.split('\n');
  for (const [first, last] of codeBlocksIn(lines)) lines.fill('', first, last + 1);
  return lines;
}

/** The words of each `- [ ]` task. */
export function openTasks(text: string): string[] {
  return linesOutsideCode(text)
    .filter(isOpenBox)
    .map((line) => line.replace(BOX, '').trim());
}
