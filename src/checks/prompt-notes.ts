import { baselineFor } from '../engine/checks/fold-checks.js';
import { describeBaseline } from '../engine/checks/verdict.js';
import type { State } from '../engine/state.js';

/** What a hat that edits must know of the checks before it starts. */
export function notesOnChecks(state: State, discarded: boolean): string[] {
  const baseline = baselineFor(state, { run: '{{ verify }}' });
  const { protect = [] } = state.preset.core;
  const rule = state.overrides.knownFailures
    ? 'Those may go on failing, but no other test may, and no fewer may pass.'
    : 'It must pass all the same.';
  return [
    baseline &&
      baseline.status !== 'passed' &&
      `${describeBaseline(baseline)} ${discarded ? 'That is not yours to fix.' : rule}`,
    protect.length > 0 && `Leave these files as they are, or no work is accepted: ${protect.join(', ')}`,
  ].filter((note) => typeof note === 'string');
}
