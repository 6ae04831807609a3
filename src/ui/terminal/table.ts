import stringWidth from 'string-width';

/** Rows in columns that line up, wide characters included. The columns in `right` are aligned right. */
export function table(rows: string[][], right: number[] = []): string {
  const widths: number[] = [];
  for (const row of rows)
    for (const [at, cell] of row.entries()) widths[at] = Math.max(widths[at] ?? 0, stringWidth(cell));
  const padded = (cell: string, at: number) => {
    const gap = ' '.repeat((widths[at] ?? 0) - stringWidth(cell));
    return right.includes(at) ? gap + cell : cell + gap;
  };
  return rows.map((row) => row.map(padded).join('  ').trimEnd()).join('\n');
}
