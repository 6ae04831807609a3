import type { AgentSpec } from '../../preset/agents.js';
import type { Preset } from '../../preset/types.js';
import { findListPrice } from '../prices.js';
import { getBackend } from '../registry.js';
import { listAgentSpecs } from './installed.js';

/** Returns a warning for each backend whose spending the run's budget cannot count. */
export async function findBudgetGaps(preset: Preset): Promise<string[]> {
  const specs = listAgentSpecs(preset).filter(({ name }) => name !== 'auto');
  const gaps = await Promise.all(specs.map((spec) => describeBudgetGap(spec, preset)));
  return [...new Set(gaps.filter((gap) => gap !== undefined))];
}

async function describeBudgetGap(spec: AgentSpec, { loop }: Preset): Promise<string | undefined> {
  const { name, model, price } = spec;
  const { reports } = getBackend(spec);
  const limits: string[] = [];
  if (loop.maxCostUsd) limits.push('max_cost_usd');
  if (loop.maxTotalTokens) limits.push('max_total_tokens');
  if (!reports && limits.length > 0) {
    const flagCaveat = loop.maxTotalTokens ? '' : ', nor would --max-tokens';
    return `The ${name} backend reports no cost or tokens that hats can rely on, so ${limits.join(' and ')} may not count its steps${flagCaveat}. Bound them with --max-iterations or --max-runtime.`;
  }
  if (!loop.maxCostUsd || reports === 'cost' || price || (await findListPrice(model))) return undefined;
  const reason = model ? `hats has no price for "${model}"` : 'no model is named to price';
  return `The ${name} backend reports no cost, and ${reason}, so max_cost_usd cannot be relied on for its steps. Set ${model ? '' : 'cli.model or '}cli.price, or bound the run with --max-tokens.`;
}
