import { afterEach, expect, it, vi } from 'vitest';
import { findNextTick, isWithinHours, parseStartTime, parseWorkingHours } from '../../src/queue/times.js';

afterEach(() => void vi.unstubAllEnvs());

it.each([
  ['2027-01-10T20:59Z', false],
  ['2027-01-10T21:00Z', true],
  ['2027-01-10T23:30Z', true],
  ['2027-01-11T06:00Z', false],
  // The clocks go forward in this night, and back in the next.
  ['2027-03-28T04:59Z', true],
  ['2027-03-28T05:00Z', false],
  ['2027-10-31T05:59Z', true],
  ['2027-10-31T06:00Z', false],
])('22:00-07:00 in Berlin holds %s: %s', (moment, within) => {
  vi.stubEnv('TZ', 'Europe/Berlin');
  expect(isWithinHours(parseWorkingHours('22:00-07:00'), new Date(moment))).toBe(within);
});

it.each([
  ['22:00', '2027-01-10T21:00Z'],
  ['6:30', '2027-01-11T05:30Z'],
  ['2h', '2027-01-10T14:00Z'],
  ['2027-07-01', '2027-06-30T22:00Z'],
])('--at %s is %s', (text, moment) => {
  vi.stubEnv('TZ', 'Europe/Berlin');
  expect(parseStartTime(text, Date.parse('2027-01-10T12:00Z'))).toBe(Date.parse(moment));
});

it('refuses what is no time, no span and no cron line', () => {
  for (const text of ['soon', '1970-02-31', '1970-13-01', '24:30'])
    expect(() => parseStartTime(text, 0)).toThrow('is not a time');
  for (const text of ['22:00', '9-9', '25-3', 'a-b', '24:30-3', '24-0'])
    expect(() => parseWorkingHours(text)).toThrow('not a span');
  for (const cron of ['daily', '61 * * * *', '* * *', '0 0 30 2 *'])
    expect(() => findNextTick({ cron, zone: 'UTC' }, 0)).toThrow('not a cron line');
});
