import type { AgentSpec } from '../../preset/agents.js';
import type { Preset } from '../../preset/types.js';
import { listPrice } from '../prices.js';
import { backendOf } from '../registry.js';
import { specsOf } from './installed.js';

/** What the run's budget cannot count, and what to do about it. */
export async function gapsInBudget(preset: Preset): Promise<string[]> {
  const specs = specsOf(preset).filter(({ name }) => name !== 'auto');
  const gaps = await Promise.all(specs.map((spec) => gapOf(spec, preset)));
  return [...new Set(gaps.filter((gap) => gap !== undefined))];
}

async function gapOf(spec: AgentSpec, { loop }: Preset): Promise<string | undefined> {
  const { name, model, price } = spec;
  const { reports } = backendOf(spec);
  const limits = [loop.maxCostUsd && 'max_cost_usd', loop.maxTotalTokens && 'max_total_tokens'].filter(Boolean);
  if (!reports && limits.length > 0)
    return `The ${name} backend reports no cost or tokens that hats can rely on, so ${limits.join(' and ')} may not count its steps${loop.maxTotalTokens ? '' : ', nor would --max-tokens'}. Bound them with --max-iterations or --max-runtime.`;
  if (!loop.maxCostUsd || reports === 'cost' || price || (await listPrice(model))) return undefined;
  const why = model ? `hats has no price for "${model}"` : 'no model is named to price';
  return `The ${name} backend reports no cost, and ${why}, so max_cost_usd cannot be relied on for its steps. Set ${model ? '' : 'cli.model or '}cli.price, or bound the run with --max-tokens.`;
}
