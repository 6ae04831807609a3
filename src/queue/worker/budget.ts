import { gapsInBudget } from '../../agents/setup/budget.js';
import { configure } from '../../run/index.js';
import type { Spec } from '../spec.js';

/** What of a job's spending its worker's `--max-cost` cannot count. */
export async function gapsInWorkerBudget({ preset, overrides }: Spec, maxCostUsd: number): Promise<string[]> {
  const configured = configure(preset, overrides, { cwd: process.cwd(), env: process.env });
  const gaps = await gapsInBudget({ ...configured, loop: { ...configured.loop, maxCostUsd } });
  return gaps.map((gap) => gap.replace('max_cost_usd', 'this worker’s --max-cost'));
}
