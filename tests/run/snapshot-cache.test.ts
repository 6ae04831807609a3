import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { Checkout } from '../../src/git/checkout.js';
import { Git } from '../../src/git/git.js';
import { scratchFolder } from '../support/scratch.js';

it.each([
  ['a command of hats', (checkout) => checkout.asOwnWrite(Promise.resolve())],
  ['a landing', (checkout) => checkout.write(async () => ({ changes: [] }))],
])('a cached snapshot is used until %s', async (_, write) => {
  const cwd = scratchFolder();
  const env = { PATH: process.env.PATH, HOME: scratchFolder() };
  execFileSync('git', ['init', '-q'], { cwd, env });
  const checkout = new Checkout(await Git.open(cwd, env), {
    index: join(env.HOME, 'index'),
    scratchpads: [],
    excludedPaths: [],
  });
  // With the clock stopped, the cache cannot simply expire.
  const clock = vi.spyOn(performance, 'now').mockReturnValue(0);
  onTestFinished(() => clock.mockRestore());

  checkout.cacheSnapshot('cached');
  expect(await checkout.getCachedOrNewSnapshot()).toBe('cached');
  await write(checkout);
  expect(await checkout.getCachedOrNewSnapshot()).toBe(await checkout.snapshot());
});
