import { widthOf } from './width.js';

/** Rows in columns that line up, wide characters included. The columns in `right` are aligned right. */
export function table(rows: string[][], right: number[] = []): string {
  const widths: number[] = [];
  for (const row of rows) for (const [at, cell] of row.entries()) widths[at] = Math.max(widths[at] ?? 0, widthOf(cell));
  const padded = (cell: string, at: number) => {
    const gap = ' '.repeat((widths[at] ?? 0) - widthOf(cell));
    return right.includes(at) ? gap + cell : cell + gap;
  };
  return rows.map((row) => row.map(padded).join('  ').trimEnd()).join('\n');
}
