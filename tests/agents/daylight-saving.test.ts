import { describe, expect, it } from 'vitest';
import { parseResetTime } from '../../src/agents/outcome/reset-time.js';

// Read as if in UTC, each of these times falls on the other side of the change, where the offset is an hour out.
describe('a reset time within hours of a change of the clocks', () => {
  it.each([
    ['1:30am (Europe/Berlin)', '2027-03-27T22:00:00Z', '2027-03-28T01:30:00+01:00'],
    ['1:30am (Europe/Berlin)', '2027-10-30T21:00:00Z', '2027-10-31T01:30:00+02:00'],
    ['5am (America/New_York)', '2027-03-14T04:00:00Z', '2027-03-14T05:00:00-04:00'],
    ['5am (America/New_York)', '2027-11-07T04:00:00Z', '2027-11-07T05:00:00-05:00'],
    ['11pm (Australia/Sydney)', '2027-10-02T10:00:00Z', '2027-10-02T23:00:00+10:00'],
  ])('has the offset of its own moment: %s, read at %s', (words, now, time) => {
    expect(parseResetTime(`resets ${words}`, Date.parse(now))).toBe(Date.parse(time));
  });
});
