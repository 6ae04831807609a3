import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { EscapeStripper, stripEscapes, toPrintable } from '../../src/base/escapes.js';
import { asList, asNumber, asObject, asText, omitUndefined, parseJsonObject } from '../../src/base/json.js';
import { LineSplitter } from '../../src/base/lines.js';
import { findNearMiss } from '../../src/base/near-miss.js';
import {
  byteLength,
  formatCount,
  formatShortList,
  TextTail,
  takeFirstBytes,
  takeLastBytes,
  toOneLine,
} from '../../src/base/text.js';

const holds = (...args) => fc.assert(fc.property(...args), { seed: 9, numRuns: 300 });
const textOf = (...units) => fc.string({ unit: fc.constantFrom(...units) });
const words = textOf('a', 'é', '回', '🎩', '\n');

describe('cutting text', () => {
  it('keeps as many whole characters as fit, from either end', () => {
    const fitting = (characters, bytes) =>
      characters.filter((_, at) => byteLength(characters.slice(0, at + 1).join('')) <= bytes);
    holds(words, fc.nat(30), (text, bytes) => {
      expect(takeFirstBytes(text, bytes)).toBe(fitting([...text], bytes).join(''));
      expect(takeLastBytes(text, bytes)).toBe(
        fitting([...text].reverse(), bytes)
          .reverse()
          .join(''),
      );
    });
  });

  it('keeps the same end of a stream as of the whole', () => {
    holds(fc.array(words), fc.nat(12), (chunks, bytes) => {
      const tail = new TextTail(bytes);
      for (const chunk of chunks) tail.write(chunk);
      expect(tail.text).toBe(takeLastBytes(chunks.join(''), bytes));
    });
  });

  it('shortens for people', () => {
    expect([toOneLine(' a\n\tb ', 9), toOneLine('abc🎩def', 5)]).toEqual(['a b', 'abc…']);
    expect([formatCount(1, 'hat'), formatCount(0, 'hat'), formatCount(1234567, 'hat')]).toEqual([
      '1 hat',
      '0 hats',
      '1,234,567 hats',
    ]);
    expect(formatShortList(['a', 'b', 'c'], 2)).toBe('a, b and 1 more');
  });
});

describe('escapes', () => {
  const noisy = textOf('\x1b', '[', ']', '0;', 'm', '\x07', '\\', '\n', '\r', '\x9b', '\u202e', '\x1b[1m', 'a');

  it('are removed: colours, links and character sets', () => {
    expect(stripEscapes('\x1b[1;31ma\x1b]8;;file:x\x1b\\b\x1b]0;title\x07\x1b(Bc')).toBe('abc');
  });

  it('are removed from a stream as from the whole', () => {
    holds(fc.array(noisy), (chunks) => {
      const stripper = new EscapeStripper();
      expect(chunks.map((chunk) => stripper.write(chunk)).join('') + stripper.end()).toBe(
        stripEscapes(chunks.join('')),
      );
    });
  });

  it('never reach a terminal', () => holds(noisy, (text) => !/(?!\n)\p{Cc}|\u202e/u.test(toPrintable(text))));
});

describe('lines of a stream', () => {
  it('are the same in any chunks of any bytes, and one past the limit is skipped', () => {
    const bytes = fc.array(fc.constantFrom(0, 10, 97, 0xc3, 0xa9, 0xff)).map((values) => Buffer.from(values));
    holds(fc.array(bytes), (chunks) => {
      const lines = [];
      const splitter = new LineSplitter(6, (line) => lines.push(line));
      for (const chunk of [...chunks, Buffer.from('z')]) splitter.write(chunk);
      splitter.end();
      const whole = `${Buffer.concat(chunks).toString('latin1')}z`.split('\n');
      expect(lines).toEqual(
        whole.map((line) => (line.length > 6 ? undefined : Buffer.from(line, 'latin1').toString())),
      );
    });
  });
});

describe('a near miss', () => {
  it.each([
    ['trigers', 'triggers'],
    ['nmae', 'name'],
    ['Max Iterations', 'max_iterations'],
    ['note', undefined],
    ['constructor', undefined],
  ])('of %s is %s', (word, meant) => expect(findNearMiss(word, ['name', 'triggers', 'max_iterations'])).toBe(meant));
});

describe('JSON from outside', () => {
  it('reads as absent where it has another shape', () => {
    expect(['{', '[]', 'null', '1'].map(parseJsonObject)).toEqual([undefined, undefined, undefined, undefined]);
    expect([asObject([1]), asList({}), asText(1), asNumber('1'), asNumber(Number.NaN)]).toEqual([
      {},
      [],
      '',
      undefined,
      undefined,
    ]);
    expect(omitUndefined({ a: 0, b: undefined, c: null })).toStrictEqual({ a: 0, c: null });
  });
});
