import { describe, expect, it } from 'vitest';
import { addCost } from '../../src/agents/prices.js';
import { findBudgetGaps } from '../../src/agents/setup/budget.js';
import { presetOf } from '../support/simulation.js';

const USED = { inputTokens: 60_000, cachedTokens: 40_000, outputTokens: 10_000 };
const priced = (spec, usage = USED, byModel = {}) =>
  addCost(spec, { usage, usageByModel: new Map(Object.entries(byModel)) });

describe('a cost', () => {
  it.each([
    ['gpt-5', 0.18],
    ['anthropic/claude-sonnet-4-5', 0.342],
  ])('is estimated for %s, with cached tokens at their own price', async (model, usd) => {
    expect(await priced({ model })).toEqual({ ...USED, costUsd: expect.closeTo(usd, 6), estimated: true });
  });

  it.each([
    [{ model: 'claude-sonnet-4-5' }, 0.6 * 3 + 0.4 * 3.75],
    [{ model: 'claude-3-haiku' }, 0.6 * 0.25 + 0.4 * 0.3],
    [{ model: 'gpt-5' }, 1.25],
    [{ price: { input: 10, output: 100 } }, 6 + 4 * 1.25],
  ])('has writes to the cache at their own price, for %j', async (spec, usd) => {
    expect((await priced(spec, { inputTokens: 1e6, cacheWriteTokens: 4e5 })).costUsd).toBeCloseTo(usd, 6);
  });

  it('does not price many short calls as one long call', async () => {
    expect((await priced({ model: 'gemini-2.5-pro' }, { inputTokens: 1e6, outputTokens: 10_000 })).costUsd).toBeCloseTo(
      1.35,
    );
  });

  it.each([undefined, 'auto', 'qwen3:8b', 'ollama/deepseek-r1'])(
    'stays unknown for the model %s, even if the CLI says 0',
    async (model) => {
      expect(await priced({ model }, { ...USED, costUsd: 0 })).toEqual(USED);
    },
  );

  it('uses the user’s price, and otherwise the cost that the CLI reports', async () => {
    const reported = { ...USED, costUsd: 7 };
    expect(await priced({ model: 'gpt-5' }, reported)).toEqual(reported);
    expect((await priced({ price: { input: 10, output: 100 } }, reported)).costUsd).toBe(2);
  });

  it('is summed by model, and marked where one has no price', async () => {
    const usage = await priced({}, USED, { 'gpt-5': USED, ours: USED });
    expect(usage).toMatchObject({ costUsd: expect.closeTo(0.18, 6), partial: true });
  });
});

describe('a budget', () => {
  const gaps = (cli, loop = { max_cost_usd: 5 }) => findBudgetGaps(presetOf({ loop, cli }));

  it('names each backend that it cannot count, and offers tokens', async () => {
    expect(await gaps({ backend: ['claude', { backend: 'codex', model: 'ours' }] })).toEqual([
      expect.stringMatching(/codex.*"ours".*--max-tokens/),
    ]);
    expect(await gaps({ backend: ['kiro'] }, { max_total_tokens: 5 })).toEqual([expect.stringContaining('kiro')]);
  });

  it.each([
    [{ max_total_tokens: 5 }, 'so max_total_tokens may not count its steps. Bound them with --max-iterations'],
    [{ max_cost_usd: 5 }, 'so max_cost_usd may not count its steps, nor would --max-tokens. Bound'],
  ])('of %j offers no tokens where none are reported', async (loop, words) =>
    expect(await gaps({ backend: ['kiro'] }, loop)).toEqual([expect.stringContaining(words)]),
  );

  it('has no gap with a known model, a price, or no limit', async () => {
    const cli = { backend: ['codex'] };
    const found = [gaps({ ...cli, model: 'gpt-5' }), gaps({ ...cli, price: { input: 1, output: 1 } }), gaps(cli, {})];
    expect((await Promise.all(found)).flat()).toEqual([]);
  });
});
