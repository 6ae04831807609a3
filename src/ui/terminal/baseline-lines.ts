import { describeCounts } from '../../engine/checks/test-results.js';
import { describeBaseline } from '../../engine/checks/verdict.js';
import type { RecordOf } from '../../engine/records.js';
import { brief, type Line, quote } from './line.js';

export function baselineLines(
  { baseline, output = '' }: RecordOf<'baseline.finished'>,
  knownFailures: boolean,
): Line[] {
  // The run's ending tells of a check that is missing.
  if (!baseline || baseline.status === 'missing') return [];
  const { status, results } = baseline;
  if (status === 'passed')
    return [{ text: '✓ The baseline passes', tone: 'green', aside: results && describeCounts(results) }];
  const isReadable = results !== undefined && results.failed.length > 0;
  const advice = !knownFailures
    ? `It must pass before the run can complete. ${isReadable ? 'If those tests are not the task' : 'hats can read no failing test in it. Where it can'}, --known-failures accepts them.`
    : isReadable && !results.incomplete
      ? '--known-failures accepts those.'
      : `--known-failures cannot accept that, because ${results?.incomplete ?? 'hats can read no failing test in it'}. It must pass.`;
  return [
    { text: `warning: ${brief(describeBaseline(baseline), 2000)} ${advice}`, tone: 'yellow' },
    ...(isReadable ? [] : quote(output, { first: 4, last: 6 })),
  ];
}
