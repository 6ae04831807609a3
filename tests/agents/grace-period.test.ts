import { describe, expect, it } from 'vitest';
import { capture, jsonLines, replay, STREAMING } from './support.js';

const refused = (status) => ({ type: 'error', message: `Reconnecting... 1/5 (last status: ${status})` });
const item = (type) => ({ type: 'item.completed', item: { type, text: 'Working.' } });

describe('the seconds of a CLI’s grace period', () => {
  it.each(STREAMING)('are 5 after the final record of %s', (cli) => {
    expect(replay(cli, capture(cli, 'text')).grace).toBe(5);
  });

  it.each([
    ['a 401 at the start', [refused(401)], 10],
    ['a 401 amid its work', [item('agent_message'), refused(401)], undefined],
    ['a second 401', [item('agent_message'), refused(401), refused(401)], 0],
    ['a 429 at the start', [refused(429)], 10],
    ['a 429 amid its work', [item('agent_message'), refused(429)], 120],
    ['a 429 that it got past', [refused(429), item('reasoning')], undefined],
    ['a server error', [refused(500)], undefined],
  ])('depend on %s', (_, records, seconds) => {
    expect(replay('codex', { stdout: jsonLines(...records) }).grace).toBe(seconds);
  });
});
