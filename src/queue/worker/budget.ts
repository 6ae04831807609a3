// A worker's `--max-cost`: what its jobs have spent together, and what spending it cannot count.
import { findBudgetGaps } from '../../agents/setup/budget.js';
import { configurePreset } from '../../run/index.js';
import type { QueueJob } from '../job.js';
import type { JobSpec } from '../spec.js';
import type { JobStore } from '../store.js';

export class WorkerBudget {
  spentUsd = 0;
  readonly #givenWarnings = new Set<string>();

  constructor(
    private readonly store: JobStore,
    readonly maxCostUsd: number | undefined,
  ) {}

  get isSpent(): boolean {
    return this.maxCostUsd !== undefined && this.spentUsd >= this.maxCostUsd;
  }

  /** Describes the spending of this job that the budget cannot count. Each warning is returned only once. */
  async takeNewWarnings(job: QueueJob): Promise<string[]> {
    if (this.maxCostUsd === undefined) return [];
    // A job that cannot run here reports the cause when the worker tries to run it.
    const warnings = await this.#listWarnings(job, this.maxCostUsd).catch(() => []);
    const newWarnings = warnings.filter((warning) => !this.#givenWarnings.has(warning));
    for (const warning of newWarnings) this.#givenWarnings.add(warning);
    return newWarnings;
  }

  async #listWarnings(job: QueueJob, maxCostUsd: number): Promise<string[]> {
    const { preset, overrides }: JobSpec = JSON.parse(await this.store.getSpec(job.spec));
    const configured = configurePreset(preset, overrides, { cwd: process.cwd(), env: process.env });
    const gaps = await findBudgetGaps({ ...configured, loop: { ...configured.loop, maxCostUsd } });
    return gaps.map((gap) => gap.replace('max_cost_usd', 'this worker’s --max-cost'));
  }
}
