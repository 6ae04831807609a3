import { describe, expect, it } from 'vitest';
import { COORDINATOR, hat, PROMISE, tag } from '../support/words.js';
import { runScenarioTest } from './support.js';

describe('the edge of a wildcard that leads to the coordinator', () => {
  const EDGE = `builder ─ human.* → ${COORDINATOR}`;
  const publishing = (topic) =>
    runScenarioTest(
      { replies: { builder: [tag(topic)], [COORDINATOR]: [PROMISE] }, expect: { path: ['builder', COORDINATOR] } },
      { hats: { builder: hat('build.task', ['human.*']) } },
    );

  it('is covered by a topic that the wildcard grants', () => {
    const { passed, report } = publishing('human.note');
    expect(passed, report).toBe(true);
    expect(report).not.toContain(EDGE);
  });

  it('is not covered by a topic that is out of scope, though it fits and reaches the coordinator too', () => {
    const { passed, report } = publishing('human.interact');
    expect(passed, report).toBe(true);
    expect(report).toContain(EDGE);
  });
});
