// Suggests the commands that a user may want to type next. Throughout this file, `runId` is the id to put in a command.
// It is absent if the command would choose the right run without it.

import { sumTokens } from '../../engine/usage.js';
import type { RunStatus, StepStatus } from './status.js';

const formatRunFlag = (runId?: string) => (runId ? ` --run ${runId}` : '');
const formatRunOperand = (runId?: string) => (runId ? ` ${runId}` : '');

/** Names the commands that end a step's wait for a person, or returns undefined if it is not waiting for one. */
export function describeHowToAnswer({ waitsFor }: StepStatus, runId?: string): string | undefined {
  const flag = formatRunFlag(runId);
  if (waitsFor === 'approval') return `In any shell: \`hats approve${flag}\` or \`hats reject${flag} REASON\``;
  return waitsFor === 'answer' ? `In any shell: \`hats say${flag} TEXT\`` : undefined;
}

/** Returns flags that double every limit that is used up, since any of them would end a resumed run again at once. */
function formatRaisedLimits({ outcome, limits, iterations, runtimeMs, usage }: RunStatus): string {
  const raiseIfReached = (flag: string, used: number, limit: number | undefined, endedTheRun: boolean) => {
    if (limit === undefined || (used < limit && !endedTheRun)) return '';
    const doubled = Math.max(used, limit) * 2;
    // `Number` undoes the exponent and the trailing zeros that `toPrecision` may write.
    return ` ${flag} ${Number(doubled.toPrecision(3))}`;
  };
  // The token limit also ends a run as `max_cost`, so that outcome points to the cost only if tokens have no limit.
  const endedAtCost = outcome === 'max_cost' && !limits.maxTotalTokens;
  return [
    raiseIfReached('--max-iterations', iterations, limits.maxIterations, outcome === 'max_iterations'),
    raiseIfReached('--max-runtime', Math.floor(runtimeMs / 1000), limits.maxRuntimeSeconds, outcome === 'max_runtime'),
    raiseIfReached('--max-cost', usage.costUsd ?? 0, limits.maxCostUsd, endedAtCost),
    raiseIfReached('--max-tokens', sumTokens(usage) ?? 0, limits.maxTotalTokens, false),
  ].join('');
}

type Advice = [purpose: string, command: string];

/** Lists the commands that are worth running next, each with its purpose. */
export function suggestNextCommands(status: RunStatus, runId?: string): Advice[] {
  const { state, outcome, git, branch, hats, pullRequest, job } = status;
  const flag = formatRunFlag(runId);
  const operand = formatRunOperand(runId);
  if (state === 'running' || state === 'waiting') return [['Watch it', `hats log --follow${operand}`]];

  const isComplete = outcome === 'complete';
  const mayHaveEdited = hats.some(({ readOnly }) => !readOnly) || state === 'crashed';
  // If the run of a queued job was interrupted or has crashed, a worker will resume it.
  const awaitsWorker = job !== undefined && (outcome ?? 'interrupted') === 'interrupted';
  // The branch gets its commit when the run ends, so a run that crashed has nothing to merge.
  const canMerge = branch !== undefined && state === 'ended' && hats.length > 0 && !pullRequest && !awaitsWorker;

  const advice: Advice[] = [];
  if (state === 'ended' && mayHaveEdited) advice.push(['Read the report', `hats report${operand}`]);
  if (git && mayHaveEdited) advice.push(['See what changed', `hats diff${flag}`]);
  if (canMerge) advice.push([isComplete ? 'Take the work' : 'Take it unfinished', `git merge ${branch}`]);
  if (isComplete && pullRequest !== undefined) advice.push(['Answer its review', `hats revise${operand}`]);
  if (outcome === 'stalled' || outcome === 'cancelled') advice.push(['Steer it', `hats say${flag} TEXT`]);
  if (!isComplete && job !== undefined) advice.push(['See its job', `hats queue show ${job}`]);
  if (!isComplete && !awaitsWorker) {
    const purpose = outcome === 'failed' || outcome === 'error' ? 'Once it is fixed' : 'Go on';
    advice.push([purpose, `hats resume${operand}${formatRaisedLimits(status)}`]);
  }
  return advice;
}
