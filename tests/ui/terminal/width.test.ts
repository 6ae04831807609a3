import fc from 'fast-check';
import stringWidth from 'string-width';
import { describe, expect, it } from 'vitest';
import { formatTable } from '../../../src/ui/terminal/table.js';
import { truncateToWidth, wrapToWidth } from '../../../src/ui/terminal/width.js';

const pieces = fc.constantFrom('a', 'word', ' ', '  ', '日本語', '🔍', '👨‍👩‍👧', 'e\u0301', '…', '│');
const texts = fc.array(pieces, { maxLength: 60, size: 'max' }).map((parts) => parts.join(''));
const holds = (predicate) =>
  fc.assert(fc.property(texts, fc.integer({ min: 2, max: 40 }), predicate), { seed: 8, numRuns: 200 });

describe('text in columns', () => {
  it('wraps within the width, and loses nothing but spaces', () =>
    holds((text, columns) => {
      const rows = wrapToWidth(text, columns);
      for (const row of rows) expect(stringWidth(row)).toBeLessThanOrEqual(columns);
      expect(rows.join('').replaceAll(' ', '')).toBe(text.replaceAll(' ', ''));
    }));

  it('is cut only where it does not fit', () =>
    holds((text, columns) => {
      expect(stringWidth(truncateToWidth(text, columns))).toBeLessThanOrEqual(columns);
      expect(truncateToWidth(text, columns) === text).toBe(stringWidth(text) <= columns);
    }));

  it('breaks between words, and never inside a character', () => {
    expect(wrapToWidth('fix the old fence', 10)).toEqual(['fix the', 'old fence']);
    expect(truncateToWidth('ab👨‍👩‍👧👨‍👩‍👧', 5)).toBe('ab👨‍👩‍👧…');
  });

  it('lines up in a table', () => {
    const rows = [
      ['🔍 審査', '1'],
      ['plain', '100'],
    ];
    expect(formatTable(rows, [1])).toBe('🔍 審査    1\nplain    100');
  });
});
