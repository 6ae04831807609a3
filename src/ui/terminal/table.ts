import { measureWidth } from './width.js';

/** Lays rows out in aligned columns, allowing for wide characters. `rightAligned` lists column indexes. */
export function formatTable(rows: string[][], rightAligned: number[] = []): string {
  const widths: number[] = [];
  for (const row of rows)
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, measureWidth(cell));
  const padCell = (cell: string, column: number) => {
    const gap = ' '.repeat((widths[column] ?? 0) - measureWidth(cell));
    return rightAligned.includes(column) ? gap + cell : cell + gap;
  };
  return rows.map((row) => row.map(padCell).join('  ').trimEnd()).join('\n');
}
