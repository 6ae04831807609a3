import { describe, expect, it } from 'vitest';
import { createTimeScale } from '../../../src/ui/web/page/time-scale.js';

const row = (...phases) => ({ phases: phases.map(([busy, from, to]) => ({ busy, from, to })) });
const NIGHT = 30_000_000;

describe('the timeline’s scale', () => {
  it('lays parallel steps over each other, and runs an open one up to now', () => {
    const { place, squeezed } = createTimeScale([row(['agent', 0, 600]), row(['agent', 200])], 1000);
    expect([0, 200, 600, 1000].map(place)).toEqual([0, 0.2, 0.6, 1]);
    expect(squeezed).toBe(false);
  });

  it('leaves most of the room to the work after a night’s wait', () => {
    const rows = [row(['agent', 0, 1000], ['approval', 1000, NIGHT]), row(['agent', NIGHT, NIGHT + 1000])];
    const { place, squeezed } = createTimeScale(rows, NIGHT + 1000);
    expect(place(NIGHT) - place(1000)).toBeLessThan(0.1);
    expect(squeezed).toBe(true);
  });
});
