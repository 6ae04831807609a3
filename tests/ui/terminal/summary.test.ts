import { describe, expect, it } from 'vitest';
import { renderStepLine, updateLastActivity } from '../../../src/ui/terminal/progress.js';
import { renderRunSummary } from '../../../src/ui/terminal/summary.js';

const builder = { name: '🔨 Builder', readOnly: false, steps: 2, ms: 65_000, inputTokens: 1200, costUsd: 1.5 };
const reviewer = { name: 'Reviewer', readOnly: true, steps: 1, ms: 5000 };
const status = (more = {}) => ({
  id: 'r',
  state: 'ended',
  outcome: 'complete',
  reason: 'It is done.',
  iterations: 3,
  runtimeMs: 72_000,
  usage: { inputTokens: 1200, costUsd: 1.5 },
  limits: { maxIterations: 10, maxRuntimeSeconds: 600, maxCostUsd: 5 },
  hats: [builder, reviewer],
  steps: [],
  queue: [],
  notices: [],
  failingChecks: [],
  git: true,
  ...more,
});

describe('the summary', () => {
  it('says why the run ended, what each hat spent, and what to type', () => {
    expect(renderRunSummary(status()).split('\n')).toEqual([
      'Run r is complete after 3 iterations, 1m 12s.',
      'It is done.',
      '',
      'hat         steps    time  tokens   cost',
      '🔨 Builder      2  1m 05s   1,200  $1.50',
      'Reviewer        1      5s       -      -',
      'total           3  1m 10s   1,200  $1.50',
      '',
      'Read the report:   hats report r',
      'See what changed:  hats diff --run r',
    ]);
  });

  it.each([
    ['outside git', { git: false }],
    ['where no hat could edit', { hats: [reviewer] }],
  ])('offers no diff %s', (_, more) => expect(renderRunSummary(status(more))).not.toContain('hats diff'));

  it('leaves the id out where the run is meant without it, unless it is on a branch', () => {
    const advice = (more) => renderRunSummary(status({ outcome: 'stalled', ...more }), { implied: true });
    expect(advice()).toMatch(/hats diff\n.*hats say TEXT\n.*hats resume$/);
    expect(advice({ branch: 'hats/r' })).toMatch(/hats diff --run r\n.*hats say --run r TEXT\n.*hats resume r$/s);
  });

  it('offers to merge a branch only once the run has committed to it', () => {
    expect(renderRunSummary(status({ branch: 'hats/r' }))).toContain('git merge hats/r');
    const crashed = renderRunSummary(status({ branch: 'hats/r', state: 'crashed', outcome: undefined, updatedAt: 0 }));
    expect(crashed).toContain('Its branch is hats/r');
    expect(crashed).not.toContain('git merge');
  });

  it('raises every limit that is used up, to above what was used', () => {
    const limits = { maxIterations: 3, maxRuntimeSeconds: 600, maxCostUsd: 0.1 };
    expect(renderRunSummary(status({ outcome: 'failed', limits }))).toMatch(
      /hats resume r --max-iterations 6 --max-cost 3$/,
    );
  });

  it('counts down a wait, under what is used of each limit', () => {
    const pause = { cause: 'limit', until: Date.now() + 5_430_000 };
    expect(renderRunSummary(status({ state: 'waiting', outcome: undefined, pause }))).toContain(
      'iteration 3/10 · 1m 12s/10m 00s · $1.50/$5.00\nUsage limit: trying again in 1h 30m',
    );
  });
});

describe('a running step', () => {
  const step = { iteration: 4, name: 'Builder', waitsFor: 'agent', startedAt: 0 };
  const using = updateLastActivity(undefined, { type: 'tool', name: 'Bash', detail: 'npm test', at: 1000 });

  it('shows its tool until it speaks again', () => {
    expect(renderStepLine(step, updateLastActivity(using, { type: 'output', at: 2000 }), 5000)).toEqual({
      text: '#4 Builder · 5s · output 3s ago',
      aside: 'Bash npm test',
    });
    expect(renderStepLine(step, updateLastActivity(using, { type: 'text', at: 2000 }), 5000).aside).toBeUndefined();
  });

  it('stands out after a long silence', () => {
    expect(renderStepLine(step, undefined, 90_000)).toEqual({
      text: '#4 Builder · 1m 30s · no output yet',
      tone: 'yellow',
    });
  });
});
