import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Masker } from '../../src/base/masker.js';

const maskerOf = (values) => new Masker(Object.entries(values).map(([name, value]) => ({ name, value })));
const holds = (...args) => fc.assert(fc.property(...args), { seed: 14, numRuns: 500 });

describe('masking a text', () => {
  it('names the variable, wherever the secret stands', () => {
    const masker = maskerOf({ KEY: 'plum-jam' });
    for (const length of [0, 1, 2, 3, 4, 5, ...Array.from({ length: 24 }, (_, more) => 32_758 + more)]) {
      const before = '.'.repeat(length);
      expect(masker.maskText(`${before}plum-jam`) === `${before}[masked:KEY]`, `after ${length}`).toBe(true);
    }
  });

  it('leaves no part of secrets that overlap, or that begin alike', () => {
    const masker = maskerOf({ SHORT: 'abcdefgh', LONG: 'abcdefghijkl', LATE: 'ijklmnopq', SAME: 'zzzzzzzz' });
    expect(masker.maskText('abcdefghi abcdefghijkl')).toBe('[masked:SHORT]i [masked:LONG]');
    expect(masker.maskText('abcdefghijklmnopq')).toBe('[masked:LONG][masked:LATE]');
    expect(masker.maskText('z'.repeat(100))).toBe('[masked:SAME]');
  });

  it('finds a secret in JSON and in a URL, and leaves the JSON valid', () => {
    const value = 'pä"ss\\word&1';
    const masker = maskerOf({ 'A "B"': value });
    expect(JSON.parse(masker.maskText(JSON.stringify({ value })))).toEqual({ value: '[masked:A__B_]' });
    expect(JSON.parse(JSON.parse(masker.maskText(JSON.stringify(JSON.stringify(value)))))).toBe('[masked:A__B_]');
    for (const spelling of ['p\\u00e4\\"ss\\\\word&1', 'pä\\"ss\\\\word\\u00261', encodeURIComponent(value)])
      expect(masker.maskText(spelling)).toBe('[masked:A__B_]');
  });

  it('masks each line of a long secret, but not one so short that it could be anything', () => {
    const masker = maskerOf({ PEM: 'first line\r\n  second line\n}', PIN: 'short' });
    expect(masker.maskText('> second line\n> first line\n} short')).toBe('> [masked:PEM]\n> [masked:PEM]\n} short');
  });

  it('does not spell a secret in a marker', () => {
    expect(maskerOf({ API_TOKEN: 'API_TOKEN' }).maskText('is API_TOKEN')).toBe('is [***]');
  });
});

describe('masking JSON', () => {
  it('masks strings and keys, and copies only what holds one', () => {
    const masker = maskerOf({ KEY: 'plum-jam' });
    const value = { clean: { list: [1, null, 'a long clean text'] }, list: ['a plum-jam', { 'plum-jam': true }] };
    const masked = masker.maskJson(value);
    expect(masked).toEqual({ clean: value.clean, list: ['a [masked:KEY]', { 'plum-jam': true }] });
    expect(value.list[0]).toBe('a plum-jam');
  });
});

describe('masking a stream', () => {
  it('holds back only what could begin a secret', () => {
    const stream = maskerOf({ KEY: 'plum-jam-1987' }).createTextStream();
    const pieces = ['ready\n', 'a plu', 'm-jam-19', '88 ', 'plum-jam-1987', ' plum'];
    expect(pieces.map(stream.write)).toEqual(['ready\n', 'a ', '', 'plum-jam-1988 ', '[masked:KEY]', ' ']);
    expect(stream.end()).toBe('plum');
  });

  it('keeps bytes that are not text', () => {
    const around = (text) => Buffer.concat([Buffer.from([0xff, 0, 0xc3]), Buffer.from(text), Buffer.from([0x80])]);
    expect(maskerOf({ KEY: 'plüm-jam' }).createByteStream().write(around('plüm-jam'))).toEqual(around('[masked:KEY]'));
  });

  it('passes everything on untouched where there is no secret', () => {
    const chunk = Buffer.from('plum-jam');
    expect(new Masker([]).createByteStream().write(chunk)).toBe(chunk);
  });

  it('gives the same however it is cut, and no secret survives', () => {
    const textOf = (minLength) => fc.string({ unit: fc.constantFrom(...'xxxxyyyé🎩"\n'), minLength, maxLength: 14 });
    const pieces = fc.array(fc.tuple(textOf(0), fc.nat(3), fc.option(fc.nat(12)), fc.boolean()));
    const cut = (whole, sizes) => {
      const ends = sizes.map((_, index) => sizes.slice(0, index + 1).reduce((sum, size) => sum + size));
      return [0, ...ends].map((start, index) => whole.slice(start, ends[index]));
    };
    holds(fc.array(textOf(8), { minLength: 1, maxLength: 4 }), pieces, fc.array(fc.nat(20)), (values, parts, sizes) => {
      const masker = new Masker(values.map((value, index) => ({ name: `S${index}`, value })));
      const text = parts
        .map(([filler, index, length, escaped]) => {
          const value = [...values[index % values.length]].slice(0, length ?? undefined).join('');
          return filler + (escaped ? JSON.stringify(value).slice(1, -1) : value);
        })
        .join('');
      const whole = masker.maskText(text);
      const [texts, bytes] = [masker.createTextStream(), masker.createByteStream()];
      expect(cut(text, sizes).map(texts.write).join('') + texts.end()).toBe(whole);
      expect(String(Buffer.concat([...cut(Buffer.from(text), sizes).map(bytes.write), bytes.end()]))).toBe(whole);
      for (const value of values) {
        expect(whole).not.toContain(value);
        expect(whole).not.toContain(JSON.stringify(value).slice(1, -1));
      }
    });
  });
});
