import { expect, it } from 'vitest';
import { keepsCode } from '../../src/checks/evidence/kept-code.js';

const EARLIER = `import {
  total,
} from '../src/price.js';
test('adds tax', () => {
  assert.equal(price.total(100), 119);
});`;
const MOVED = ['src/price.js', 'src/shop/cost.js'];
const move = (text) => text.replace('src/price', 'src/shop/cost').replace('price.total', 'cost.total');

it.each([
  ['a renamed test', EARLIER.replace('adds tax', 'includes tax'), [], true],
  ['an added assertion', EARLIER.replace('});', 'assert.ok(total(0) === 0);\n});'), [], true],
  ['a changed expectation', EARLIER.replace('119', '120'), [], false],
  ['a moved module', move(EARLIER), MOVED, true],
  ['a moved module and a changed expectation', move(EARLIER).replace('119', '120'), MOVED, false],
  ['a moved module and a removed assertion', move(EARLIER).replace(/assert.*/, ''), MOVED, false],
])('after %s, whether the test keeps its code is known', (_, delivered, movedPaths, expected) => {
  expect(keepsCode([EARLIER], [delivered], movedPaths)).toBe(expected);
});
