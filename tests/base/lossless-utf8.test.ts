import fc from 'fast-check';
import { expect, it } from 'vitest';
import { decodeLossless, encodeLossless } from '../../src/base/lossless-utf8.js';

it('decodes the valid part of a name that is not UTF-8', () => {
  expect(decodeLossless(Buffer.concat([Buffer.from('café💩'), Buffer.of(0xe9)]))).toBe('café💩\udce9');
});

it('encodes any decoded bytes to the same bytes', () => {
  const piece = fc.oneof(fc.uint8Array({ maxLength: 4 }), fc.string({ unit: 'binary', maxLength: 2 }));
  const bytes = fc.array(piece).map((pieces) => Buffer.concat(pieces.map((one) => Buffer.from(one))));
  fc.assert(
    fc.property(bytes, (input) => encodeLossless(decodeLossless(input)).equals(input)),
    { seed: 1, numRuns: 2000 },
  );
});
