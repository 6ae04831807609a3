import { count } from '../../base/text.js';
import { duration } from '../../base/time.js';
import { costOf, money } from '../../engine/usage.js';
import type { Activity, RunStatus, StepStatus } from '../../run/index.js';
import { clock, dotted, tokens } from './figures.js';
import { brief, type Line } from './line.js';
import { fit } from './width.js';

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

export function lastActivityAfter(before: LastActivity | undefined, activity: Activity): LastActivity {
  const at = Math.max(activity.at, before?.at ?? 0);
  if (activity.type === 'tool') return { at, tool: brief(`${activity.name} ${activity.detail}`, 200) };
  return { at, tool: activity.type === 'output' ? before?.tool : undefined };
}

/** Whole seconds, so that a figure that is redrawn does not flicker. */
const elapsed = (ms: number) => (ms < 1000 ? '0s' : duration(ms - (ms % 1000)));

function stageOf({ waitsFor, gate }: StepStatus): string {
  if (waitsFor === 'gate') return `checking ${gate}`;
  if (waitsFor === 'approval') return `waits for you to approve ${gate}`;
  if (waitsFor === 'commit') return 'committing its work';
  if (waitsFor === 'answer') return 'waits for your answer';
  return waitsFor === undefined ? 'waits for its turn' : 'landing its work';
}

export function stepLine(step: StepStatus, lastActivity: LastActivity | undefined, now: number): Line {
  const name = `#${step.iteration} ${fit(brief(step.name, 100), NAME_COLUMNS)}`;
  if (step.asks !== undefined) return { text: dotted(name, stageOf(step)), tone: 'yellow' };
  const age = elapsed(now - step.startedAt);
  if (step.waitsFor !== 'agent') return { text: dotted(name, age, stageOf(step)) };
  const silence = now - (lastActivity?.at ?? step.startedAt);
  return {
    text: dotted(name, age, lastActivity ? `output ${elapsed(silence)} ago` : 'no output yet'),
    tone: silence >= LONG_SILENCE_MS ? 'yellow' : undefined,
    aside: lastActivity?.tool,
  };
}

/** Why no step is starting, if there is a reason. */
export function holdLines({ pause, stopping, steps }: RunStatus, now: number): Line[] {
  if (stopping) return steps.length > 0 ? [{ text: `Stopping: ${brief(stopping.reason, 200)}`, tone: 'yellow' }] : [];
  if (!pause) return [];
  const text = `${PAUSES[pause.cause]} in ${elapsed(pause.until - now + 999)}`;
  return [{ text, tone: 'yellow', aside: `at ${clock(pause.until, now)}` }];
}

/** What the run has used, against its limits. */
export function budget({ iterations, runtimeMs, usage, limits, queue }: RunStatus): string {
  const { maxIterations, maxRuntimeSeconds, maxCostUsd, maxTotalTokens } = limits;
  const cost = costOf(usage) ?? (maxCostUsd === undefined ? undefined : '$?');
  return dotted(
    `iteration ${iterations}/${maxIterations}`,
    `${elapsed(runtimeMs)}/${duration(maxRuntimeSeconds * 1000)}`,
    cost && (maxCostUsd === undefined ? cost : `${cost}/${money(maxCostUsd)}`),
    maxTotalTokens !== undefined && `${tokens(usage) ?? '?'}/${maxTotalTokens.toLocaleString('en-US')} tokens`,
    queue.length > 0 && `${count(queue.length, 'event')} queued`,
  );
}
