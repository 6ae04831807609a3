import { expect, it } from 'vitest';
import { addDebugMask, createDebugLog, createLog } from '../../src/base/log.js';

it('writes masked lines in order, and drops those below its level', async () => {
  const lines = [];
  const log = createLog({ write: (line) => lines.push(line), mask: (text) => text.replaceAll('sesame', '***') });
  log.info({ word: 'sesame' }, 'first');
  log.debug({}, 'dropped');
  log.error(new Error('sesame'), 'second');
  await log.flush();
  log.warn({}, 'third');
  expect(lines.map((line) => JSON.parse(line).msg)).toEqual(['first', 'second', 'third']);
  expect(lines.join('')).not.toContain('sesame');
});

it('goes on after a write that fails', async () => {
  let attempts = 0;
  const log = createLog({
    write() {
      attempts++;
      throw new Error('The disk is full.');
    },
  });
  log.info({}, 'while pino loads');
  await log.flush();
  log.info({}, 'afterwards');
  expect(attempts).toBe(2);
});

it('HATS_LOG turns the debug log on, with the masks of the live runs', async () => {
  const lines = [];
  const log = createDebugLog('debug', (line) => lines.push(line));
  const removeMask = addDebugMask((text) => text.replaceAll('sesame', '***'));
  log.debug({ args: ['sesame'] }, 'process');
  await log.flush();
  removeMask();
  expect(lines.map((line) => JSON.parse(line).args)).toEqual([['***']]);
});

it('HATS_LOG is off when unset, and an unknown level is reported', () => {
  const lines = [];
  expect(createDebugLog(undefined, (line) => lines.push(line))).toBeUndefined();
  expect(createDebugLog('loud', (line) => lines.push(line))).toBeUndefined();
  expect(lines).toEqual([expect.stringMatching(/"loud".*debug, info, warn, error/)]);
});
