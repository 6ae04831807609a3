import { totalTokens, type Usage } from '../engine/usage.js';
import type { AgentSpec } from '../preset/agents.js';
import type { Price } from '../preset/types.js';
import type { Transcript } from './transcript.js';

/** Asked for a step's whole count, the table would price many short calls as one long one, at a higher tier. */
const SAMPLE = 1000;

/** What a write to the cache costs beside plain input, where no table says: Anthropic's rate for five minutes. */
const WRITE_RATE = 1.25;

type Rates = Price & { written?: number };

/** The model's price in the bundled table, if it is there. */
export async function listPrice(model: string | undefined): Promise<Rates | undefined> {
  // The table has what vendors charge for an open model, which says nothing of one that is run locally.
  if (model === undefined || model.startsWith('ollama/')) return undefined;
  const { calcPrice } = await import('@pydantic/genai-prices');
  const name = model.slice(model.indexOf('/') + 1);
  const [input, cached, written, output] = [
    { input_tokens: SAMPLE },
    // The table's input includes what was cached.
    { input_tokens: SAMPLE, cache_read_tokens: SAMPLE },
    { input_tokens: SAMPLE, cache_write_tokens: SAMPLE },
    { output_tokens: SAMPLE },
  ].map((usage) => (calcPrice(usage, name)?.total_price ?? 0) * (1e6 / SAMPLE));
  return input && output ? { input, cached, written, output } : undefined;
}

function costAt({ input, cached = input, written = input * WRITE_RATE, output }: Rates, usage: Usage): number {
  const { inputTokens = 0, cacheWriteTokens = 0, cachedTokens = 0, outputTokens = 0 } = usage;
  const plain = inputTokens - cacheWriteTokens;
  return (plain * input + cacheWriteTokens * written + cachedTokens * cached + outputTokens * output) / 1e6;
}

/** A call's usage, with a cost by the user's price, or else as the CLI reports it, or else by the table. */
export async function withCost(
  { price, model }: Pick<AgentSpec, 'price' | 'model'>,
  { usage, usageByModel }: Pick<Transcript, 'usage' | 'usageByModel'>,
): Promise<Usage | undefined> {
  if (!usage || !totalTokens(usage)) return usage;
  if (price) return { ...usage, costUsd: costAt(price, usage), estimated: true };
  if (usage.costUsd) return usage;

  // A CLI says 0 of a model whose price it does not know.
  const { costUsd, ...counted } = usage;
  const shares = usageByModel.size > 0 ? [...usageByModel] : [[model, usage] as const];
  const costs = await Promise.all(
    shares.map(async ([name, share]) => {
      const listed = await listPrice(name);
      return listed ? [costAt(listed, share)] : [];
    }),
  );
  const known = costs.flat();
  if (known.length === 0) return counted;
  const estimate = { ...counted, costUsd: known.reduce((sum, cost) => sum + cost), estimated: true } as const;
  return known.length < costs.length ? { ...estimate, partial: true } : estimate;
}
