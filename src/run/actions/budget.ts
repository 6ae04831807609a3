import { checkBudgetLimit } from '../../engine/limits.js';
import type { Reporter } from '../../engine/reporter.js';
import { type State, sumRunUsage } from '../../engine/state.js';
import { addUsage, type Usage } from '../../engine/usage.js';

/** Enforces the run's cost and token limits while agents are running. Steps that run at the same time share them. */
export class LiveBudget {
  /** By step number, the usage that the journal does not have yet. */
  readonly #unrecordedUsage = new Map<number, Usage>();

  constructor(
    private readonly state: State,
    private readonly record: Reporter['record'],
  ) {}

  /**
   * Returns a function that takes a step's usage so far, and tells whether the budget is spent.
   * Returns undefined if the run has no budget.
   */
  watchStep(step: number): ((usage: Usage) => boolean) | undefined {
    const { state } = this;
    const { maxCostUsd = Infinity, maxTotalTokens = Infinity } = state.preset.loop;
    if (maxCostUsd === Infinity && maxTotalTokens === Infinity) return undefined;
    return (usage) => {
      this.#unrecordedUsage.set(step, usage);
      const total = [...this.#unrecordedUsage.values()].reduce(addUsage, sumRunUsage(state));
      const reasonToStop = checkBudgetLimit(state, total);
      if (!reasonToStop) return false;
      // The engine counts only steps that have ended. It would miss the other steps' usage, and start this one again.
      if (this.#unrecordedUsage.size > 1 && !state.stopping) this.record({ type: 'run.stopping', ...reasonToStop });
      return true;
    };
  }

  endStep(step: number): void {
    this.#unrecordedUsage.delete(step);
  }
}
