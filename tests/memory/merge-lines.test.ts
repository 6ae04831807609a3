import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { mergeLines } from '../../src/memory/merge-lines.js';

const text = (lines) => `${lines.replaceAll('|', '\n')}\n`;

describe('merging scratchpads', () => {
  it.each([
    ['ticks from both sides', '- [ ] a|- [ ] b', '- [x] a|- [ ] b', '- [ ] a|- [x] b', '- [x] a|- [x] b'],
    ['notes from both sides, the later last', 'a', 'a|ours', 'a|theirs', 'a|ours|theirs'],
    ['a line in its place', 'a|b', 'a|b|ours', 'top|a|theirs|b', 'top|a|theirs|b|ours'],
    ['a line that both added, once', 'a', 'a|same|ours', 'a|same', 'a|same|ours'],
    ['a removal on either side', 'a|b|c', 'b|c', 'a|b', 'b'],
    ['a task that one removed and the other ticked', 'a|- [ ] b', 'a|- [x] b', 'a', 'a|- [x] b'],
    ['the blank line before a section', 'a', 'a||# Ours|x', 'a||# Theirs|y', 'a||# Ours|x||# Theirs|y'],
    ['blocks of code, whole', 'a', 'a|```|x|}|```', 'a|```|y||}|```', 'a|```|x|}|```|```|y||}|```'],
    [
      'one of two tasks with the same words',
      'A|- [ ] t|B|- [ ] t',
      'A|- [ ] t|B|- [ ] t|x',
      'A|- [ ] t|B|- [x] t',
      'A|- [ ] t|B|- [x] t|x',
    ],
    ['a new task with the words of a finished one', '- [x] t', '- [x] t|x', '- [x] t|- [ ] t', '- [x] t|x|- [ ] t'],
    ['lines named like an object’s properties', 'top', 'top|__proto__', 'top|constructor', 'top|__proto__|constructor'],
  ])('keeps %s', (_, base, present, theirs, merged) => {
    expect(mergeLines(text(base), text(present), text(theirs))).toBe(text(merged));
  });

  it('loses no new line of either side, and changes nothing a second time', () => {
    const line = fc.constantFrom('', ...'abcdefgh', '- [ ] t', '- [x] t', '- [ ] u', '- [x] u', '\0', '```\ncode\n```');
    const notes = fc.array(line).map((lines) => lines.map((one) => `${one}\n`).join(''));
    const wordsIn = (all) => all.replaceAll('[x]', '[ ]').split('\n').filter(Boolean);
    const property = fc.property(notes, notes, notes, (base, present, theirs) => {
      const merged = mergeLines(base, present, theirs);
      const added = wordsIn(present + theirs).filter((words) => !wordsIn(base).includes(words));
      expect(wordsIn(merged)).toEqual(expect.arrayContaining(added));
      expect(wordsIn(mergeLines(base, merged, theirs))).toEqual(wordsIn(merged));
    });
    fc.assert(property, { seed: 8, numRuns: 1000 });
  });

  it('handles 100,000 identical lines', () => {
    const base = 'same\n'.repeat(100_000);
    expect(mergeLines(base, `${base}ours\n`, base + base)).toBe(`${base}ours\n${base}`);
  });
});
