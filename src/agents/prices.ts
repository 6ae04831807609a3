// Estimates what a call cost when the backend reports only tokens.
import { sumTokens, type Usage } from '../engine/usage.js';
import type { AgentSpec } from '../preset/agents.js';
import type { Price } from '../preset/types.js';
import type { Transcript } from './transcript.js';

/**
 * Rates are read from the price table with a sample this small. Given a step's total, the table would price many short
 * requests as one long request, which falls in a more expensive tier.
 */
const SAMPLE_TOKENS = 1000;

/** The price of a cache write relative to plain input, when unknown. This is Anthropic's five-minute rate. */
const CACHE_WRITE_MULTIPLIER = 1.25;

/** US dollars per million tokens. */
type Rates = Price & { cacheWrite?: number };

/** The model's price in the bundled table, if it is there. */
export async function findListPrice(model: string | undefined): Promise<Rates | undefined> {
  // The table lists what vendors charge to host an open model, which does not apply when it runs locally.
  if (model === undefined || model.startsWith('ollama/')) return undefined;
  const { calcPrice } = await import('@pydantic/genai-prices');
  // The table's names have no "PROVIDER/" prefix.
  const name = model.slice(model.indexOf('/') + 1);
  const getRate = (sample: Parameters<typeof calcPrice>[0]) =>
    (calcPrice(sample, name)?.total_price ?? 0) * (1e6 / SAMPLE_TOKENS);
  const input = getRate({ input_tokens: SAMPLE_TOKENS });
  // The table counts cached tokens as part of the input.
  const cached = getRate({ input_tokens: SAMPLE_TOKENS, cache_read_tokens: SAMPLE_TOKENS });
  const cacheWrite = getRate({ input_tokens: SAMPLE_TOKENS, cache_write_tokens: SAMPLE_TOKENS });
  const output = getRate({ output_tokens: SAMPLE_TOKENS });
  return input && output ? { input, cached, cacheWrite, output } : undefined;
}

function calculateCost(rates: Rates, usage: Usage): number {
  const { input, cached = input, cacheWrite = input * CACHE_WRITE_MULTIPLIER, output } = rates;
  const { inputTokens = 0, cacheWriteTokens = 0, cachedTokens = 0, outputTokens = 0 } = usage;
  const plainInputTokens = inputTokens - cacheWriteTokens;
  return (
    (plainInputTokens * input + cacheWriteTokens * cacheWrite + cachedTokens * cached + outputTokens * output) / 1e6
  );
}

/**
 * Returns a call's usage with a cost. The user's own price is preferred, then the cost that the CLI reported, then the
 * bundled table. The result is marked `partial` if only some of the models have a price.
 */
export async function addCost(
  { price, model }: Pick<AgentSpec, 'price' | 'model'>,
  { usage, usageByModel }: Pick<Transcript, 'usage' | 'usageByModel'>,
): Promise<Usage | undefined> {
  if (!usage || !sumTokens(usage)) return usage;
  if (price) return { ...usage, costUsd: calculateCost(price, usage), estimated: true };
  if (usage.costUsd) return usage;

  // A CLI reports a cost of 0 for a model whose price it does not know, so that figure is dropped.
  const { costUsd, ...tokenCounts } = usage;
  const shares = usageByModel.size > 0 ? [...usageByModel] : [[model, usage] as const];
  const costs = await Promise.all(
    shares.map(async ([name, share]) => {
      const rates = await findListPrice(name);
      return rates ? [calculateCost(rates, share)] : [];
    }),
  );
  const knownCosts = costs.flat();
  if (knownCosts.length === 0) return tokenCounts;
  const estimate = { ...tokenCounts, costUsd: knownCosts.reduce((sum, cost) => sum + cost), estimated: true } as const;
  return knownCosts.length < costs.length ? { ...estimate, partial: true } : estimate;
}
