import fc from 'fast-check';
import { expect, it } from 'vitest';
import { tokenizeShell } from '../../src/base/shell-lexer.js';
import { splitChain, splitWords } from '../../src/shell/split-commands.js';

it('covers every character of any text with tokens, in order', () => {
  const scripts = fc.string({ unit: fc.constantFrom(...'\'"`\\()#\n $;&|<>a', '$((', '<<E', '\nE\n'), maxLength: 30 });
  const property = fc.property(scripts, (script) => {
    let text = '';
    for (const token of tokenizeShell(script)) {
      expect(token.start).toBe(text.length);
      text += token.text;
    }
    expect(text).toBe(script);
  });
  fc.assert(property, { seed: 27, numRuns: 500 });
});

it.each([
  ["a 2>&1 | b && # it's\n c \\\n d", ['a 2>&1 | b', 'c  d']],
  ['a "$(b "c;d")" && (e; f) && g $((1 & 2))', ['a "$(b "c;d")"', '(e; f)', 'g $((1 & 2))']],
  ['a `b # c` && d', ['a `b # c`', 'd']],
  ['a || b', undefined],
  ['cat <<E && a\nE', undefined],
])('splits %j at its top-level && only', (script, commands) => {
  expect(splitChain(script, ['&&'])).toEqual(commands);
});

it('does not take a shift for a here-document', () => {
  const kinds = [...tokenizeShell('echo $(( (1 << 2) + 1 ))\nfalse')].map(({ kind }) => kind);
  expect(kinds).not.toContain('here-document');
});

it('splits words only at unquoted spaces', () => {
  const words = splitWords(` A="b c"  'd e'f g\\ h`).map(({ text }) => text);
  expect(words).toEqual(['A="b c"', "'d e'f", 'g\\ h']);
});
