// Describes the baseline: the result of running the checks before any agent has changed a file.

import { describeBaseline } from '../../engine/checks/failure-reasons.js';
import { describeCounts } from '../../engine/checks/test-results.js';
import type { RecordOf } from '../../engine/records.js';
import { type Line, quote, toShortLine } from './line.js';

/** Says whether `--known-failures` can accept a failing baseline. `isReadable` means that failing tests were found. */
function describeKnownFailures(isEnabled: boolean, isReadable: boolean, incomplete: string | undefined): string {
  if (!isEnabled) {
    const condition = isReadable
      ? 'If those tests are not the task'
      : 'hats can read no failing test in it. Where it can';
    return `It must pass before the run can complete. ${condition}, --known-failures accepts them.`;
  }
  if (isReadable && !incomplete) return '--known-failures accepts those.';
  return `--known-failures cannot accept that, because ${incomplete ?? 'hats can read no failing test in it'}. It must pass.`;
}

export function renderBaseline(
  { baseline, output = '' }: RecordOf<'baseline.finished'>,
  knownFailures: boolean,
): Line[] {
  // A missing check is reported when the run ends.
  if (!baseline || baseline.status === 'missing') return [];
  const { status, results } = baseline;
  if (status === 'passed')
    return [{ text: '✓ The baseline passes', tone: 'green', aside: results && describeCounts(results) }];
  const isReadable = results !== undefined && results.failed.length > 0;
  const advice = describeKnownFailures(knownFailures, isReadable, results?.incomplete);
  return [
    { text: `warning: ${toShortLine(describeBaseline(baseline), 2000)} ${advice}`, tone: 'yellow' },
    ...(isReadable ? [] : quote(output, { first: 4, last: 6 })),
  ];
}
