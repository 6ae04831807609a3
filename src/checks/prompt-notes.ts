import { describeBaseline } from '../engine/checks/failure-reasons.js';
import { findBaseline } from '../engine/checks/fold-checks.js';
import type { State } from '../engine/state.js';

/**
 * Returns what the prompt of a hat that edits files must say about the checks: which tests already failed before the
 * run, and which files are protected. `isWorkDiscarded` is set for a hat whose changes are thrown away after its gate.
 */
export function buildCheckNotes(state: State, isWorkDiscarded: boolean): string[] {
  const notes: string[] = [];
  const baseline = findBaseline(state, { run: '{{ verify }}' });
  if (baseline && baseline.status !== 'passed') {
    notes.push(`${describeBaseline(baseline)} ${describeRuleForOldFailures(state, isWorkDiscarded)}`);
  }
  const { protect = [] } = state.preset.core;
  if (protect.length > 0) notes.push(`Leave these files as they are, or no work is accepted: ${protect.join(', ')}`);
  return notes;
}

function describeRuleForOldFailures({ overrides }: State, isWorkDiscarded: boolean): string {
  if (isWorkDiscarded) return 'That is not yours to fix.';
  if (overrides.knownFailures) return 'Those may go on failing, but no other test may, and no fewer may pass.';
  return 'It must pass all the same.';
}
