// Status lines for a run in progress. The live footer and the summary share them.
import { formatCount } from '../../base/text.js';
import { formatDuration } from '../../base/time.js';
import { formatDollars, formatUsageCost } from '../../engine/usage.js';
import type { Activity, RunStatus, StepStatus } from '../../run/index.js';
import { formatClockTime, formatTokenCount, joinWithDots } from './figures.js';
import { type Line, toShortLine } from './line.js';
import { truncateToWidth } from './width.js';

/** A silence this long is marked, as the first sign of a hang. */
const LONG_SILENCE_MS = 60_000;
const NAME_COLUMNS = 22;

const PAUSES = {
  retry: 'Trying again',
  cooldown: 'Next step',
  limit: 'Usage limit: trying again',
  outage: 'Outage: trying again',
};

/** An agent's latest sign of life, and the tool that it is using. */
export interface LastActivity {
  at: number;
  tool?: string;
}

export function updateLastActivity(previous: LastActivity | undefined, activity: Activity): LastActivity {
  const at = Math.max(activity.at, previous?.at ?? 0);
  if (activity.type === 'tool') return { at, tool: toShortLine(`${activity.name} ${activity.detail}`, 200) };
  return { at, tool: activity.type === 'output' ? previous?.tool : undefined };
}

/** Rounds down to whole seconds, so that a redrawn figure does not flicker. */
const formatElapsed = (ms: number) => (ms < 1000 ? '0s' : formatDuration(ms - (ms % 1000)));

function describeStage({ waitsFor, gate }: StepStatus): string {
  if (waitsFor === 'gate') return `checking ${gate}`;
  if (waitsFor === 'approval') return `waits for you to approve ${gate}`;
  if (waitsFor === 'commit') return 'committing its work';
  if (waitsFor === 'answer') return 'waits for your answer';
  // What remains is a merge or a landing, which bring a parallel step's changes into the run's working directory.
  return waitsFor === undefined ? 'waits for its turn' : 'landing its work';
}

export function renderStepLine(step: StepStatus, lastActivity: LastActivity | undefined, now: number): Line {
  const name = `#${step.iteration} ${truncateToWidth(toShortLine(step.name, 100), NAME_COLUMNS)}`;
  if (step.asks !== undefined) return { text: joinWithDots(name, describeStage(step)), tone: 'yellow' };
  const age = formatElapsed(now - step.startedAt);
  if (step.waitsFor !== 'agent') return { text: joinWithDots(name, age, describeStage(step)) };
  const silence = now - (lastActivity?.at ?? step.startedAt);
  return {
    text: joinWithDots(name, age, lastActivity ? `output ${formatElapsed(silence)} ago` : 'no output yet'),
    tone: silence >= LONG_SILENCE_MS ? 'yellow' : undefined,
    aside: lastActivity?.tool,
  };
}

/** Explains why no step is starting, if the run is paused, stopping or collecting evidence. */
export function renderPauseLines({ pause, stopping, steps, collectingEvidence }: RunStatus, now: number): Line[] {
  if (stopping)
    return steps.length > 0 ? [{ text: `Stopping: ${toShortLine(stopping.reason, 200)}`, tone: 'yellow' }] : [];
  if (collectingEvidence) return [{ text: 'Collecting evidence' }];
  if (!pause) return [];
  // Adding 999 ms rounds the countdown up, so that it shows 0s only when the pause is over.
  const text = `${PAUSES[pause.cause]} in ${formatElapsed(pause.until - now + 999)}`;
  return [{ text, tone: 'yellow', aside: `at ${formatClockTime(pause.until, now)}` }];
}

/** Describes what the run has used, against its limits. */
export function describeBudget({ iterations, runtimeMs, usage, limits, queue }: RunStatus): string {
  const { maxIterations, maxRuntimeSeconds, maxCostUsd, maxTotalTokens } = limits;
  const cost = formatUsageCost(usage) ?? (maxCostUsd === undefined ? undefined : '$?');
  return joinWithDots(
    `iteration ${iterations}/${maxIterations}`,
    `${formatElapsed(runtimeMs)}/${formatDuration(maxRuntimeSeconds * 1000)}`,
    cost && (maxCostUsd === undefined ? cost : `${cost}/${formatDollars(maxCostUsd)}`),
    maxTotalTokens !== undefined &&
      `${formatTokenCount(usage) ?? '?'}/${maxTotalTokens.toLocaleString('en-US')} tokens`,
    queue.length > 0 && `${formatCount(queue.length, 'event')} queued`,
  );
}
