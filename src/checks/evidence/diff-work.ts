// Compares git trees while ignoring what is not a run's work: its scratchpads, its plan's ticks and the output of checks.

import type { State } from '../../engine/state.js';
import type { Checkout } from '../../git/checkout.js';
import { diffTrees, type TreeChange } from '../../git/trees.js';
import { listCheckOutput } from '../watch/check-output.js';

type WorkState = Pick<State, 'plan' | 'checkOutput' | 'branch'>;

export async function diffWork(
  { git, scratchpads }: Checkout,
  state: WorkState,
  from: string,
  to: string,
): Promise<TreeChange[]> {
  const changes = await diffTrees(git, from, to);
  if (changes.length === 0) return changes;
  const planFile = state.plan && git.toRepositoryPath(state.plan.file);
  const ignored = new Set([...scratchpads, planFile, ...(await listCheckOutput(git, state))]);
  return changes.filter(({ path }) => !ignored.has(path));
}
