import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { parseResetTime } from '../../src/agents/outcome/reset-time.js';

const NOON = '2026-12-21T12:00:00Z';
const reset = (notice, now = NOON) => parseResetTime(notice, Date.parse(now));

describe('a reset time', () => {
  it.each([
    ['usage limit reached|1797861600', '2026-12-21T14:00:00Z'],
    ['{"resets_at":1797861600500}', '2026-12-21T14:00:00.500Z'],
    ['resets at 2026-12-22T01:00:00+01:00', '2026-12-22T00:00:00Z'],
    ['try again in 2 hours 5 minutes.', '2026-12-21T14:05:00Z'],
    ['Try again in 1 day, 1 hour and 30 seconds', '2026-12-22T13:00:30Z'],
    ['Your quota will reset after 1h2m3s.', '2026-12-21T13:02:03Z'],
    ['Please retry in 20.5s', '2026-12-21T12:00:20.500Z'],
    ['try again in 250ms', '2026-12-21T12:00:00.250Z'],
    ['Retry-After: 120', '2026-12-21T12:02:00Z'],
    ['retry-after: Mon, 21 Dec 2026 12:30:00 GMT', '2026-12-21T12:30:00Z'],
    ['resets 6:20pm (Europe/Berlin)', '2026-12-21T17:20:00Z'],
    ['resets 10am (Asia/Seoul)', '2026-12-22T01:00:00Z'],
    ['resets 12am (UTC)', '2026-12-22T00:00:00Z'],
    ['resets 12:30pm (UTC)', '2026-12-21T12:30:00Z'],
    ['resets at 20:00 UTC+5:30.', '2026-12-21T14:30:00Z'],
    ['resets 9pm (Etc/GMT+5)', '2026-12-22T02:00:00Z'],
    ['resets Dec 23 at 4pm (America/Recife)', '2026-12-23T19:00:00Z'],
    ['resets Jan 2, 9am (UTC)', '2027-01-02T09:00:00Z'],
    ['try again at Dec 24th, 2026 3:14 PM UTC.', '2026-12-24T15:14:00Z'],
    ['resets Thursday 9am (UTC)', '2026-12-24T09:00:00Z'],
    ['resets tomorrow at 3pm (UTC)', '2026-12-22T15:00:00Z'],
  ])('is read from %j', (notice, time) => {
    expect(reset(notice)).toBe(Date.parse(time));
  });

  it('is in this machine’s zone where none is named', () => {
    vi.stubEnv('TZ', 'America/New_York');
    onTestFinished(() => void vi.unstubAllEnvs());
    expect(reset('try again at 3:14 PM.')).toBe(Date.parse('2026-12-21T20:14:00Z'));
  });

  it('allows for the clocks changing before it', () => {
    expect(reset('resets 9am (Europe/Berlin)', '2027-03-27T22:00:00Z')).toBe(Date.parse('2027-03-28T07:00:00Z'));
  });

  it('stays in the past when it has just gone by, and does not become tomorrow or next year', () => {
    expect(reset('resets 11:58am (UTC)')).toBe(Date.parse('2026-12-21T11:58:00Z'));
    expect(reset('resets 11:59pm (UTC)', '2026-12-22T00:05:00Z')).toBe(Date.parse('2026-12-21T23:59:00Z'));
    expect(reset('resets Dec 31 at 4pm (UTC)', '2027-01-01T00:00:00Z')).toBe(Date.parse('2026-12-31T16:00:00Z'));
  });

  it.each(['Rate limit exceeded', 'resets 6pm (Mars/Olympus)', 'resets 25:00', 'limit|9999999999', 'again 5 times'])(
    'is not guessed from %j',
    (notice) => expect(reset(notice)).toBeUndefined(),
  );
});
