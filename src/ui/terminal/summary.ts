import { printable } from '../../base/escapes.js';
import { count, oneLine } from '../../base/text.js';
import { duration } from '../../base/time.js';
import type { Outcome } from '../../engine/records.js';
import type { RunStatus } from '../../run/status.js';
import { money, tokens } from './figures.js';
import { table } from './table.js';

function nextSteps({ id, limits, branch }: RunStatus, outcome: Outcome | undefined): string[] {
  const resume = `hats resume ${id}`;
  const advice: Record<Outcome, string> = {
    complete: branch
      ? `The work is on the branch ${branch}. Take it with: git merge ${branch}`
      : 'See what changed: hats diff',
    cancelled: `Give it what it lacks with \`hats say TEXT\`, then: ${resume}`,
    stalled: `Steer it with \`hats say TEXT\`, then: ${resume}`,
    failed: `Mend the cause, then: ${resume}`,
    error: `Mend the cause, then: ${resume}`,
    max_iterations: `Go on: ${resume} --max-iterations ${limits.maxIterations * 2}`,
    max_runtime: `Go on: ${resume} --max-runtime ${limits.maxRuntimeSeconds * 2}`,
    max_cost: `Go on: ${resume} --max-cost ${(limits.maxCostUsd ?? 0) * 2}`,
    stopped: `Go on: ${resume}`,
    interrupted: `Go on: ${resume}`,
  };
  const soFar =
    branch && outcome !== 'complete' ? [`The work so far is on the branch ${branch}: git merge ${branch}`] : [];
  return [...soFar, advice[outcome ?? 'interrupted']];
}

/** Where a run stands, what it has spent by hat, and what to type next. */
export function summary(status: RunStatus): string {
  const { id, state, outcome, reason, iterations, runtimeMs, hats } = status;
  const rows = hats.map((hat) => [
    oneLine(printable(hat.name), 40),
    String(hat.steps),
    duration(hat.ms),
    tokens(hat) ?? '-',
    hat.costUsd === undefined ? '-' : money(hat.costUsd),
  ]);
  const lines = [
    `Run ${id}: ${outcome ?? state} after ${count(iterations, 'iteration')}, ${duration(runtimeMs)}.`,
    reason,
    ...status.steps.map(({ hat, waitsFor }) => `${hat} waits for: ${waitsFor}`),
    rows.length > 0 && table([['hat', 'steps', 'time', 'tokens', 'cost'], ...rows], [1, 2, 3, 4]),
    ...(state === 'ended' || state === 'crashed' ? nextSteps(status, outcome) : []),
  ];
  return printable(lines.filter(Boolean).join('\n'));
}
