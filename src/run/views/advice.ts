import type { Outcome } from '../../engine/records.js';
import { totalTokens } from '../../engine/usage.js';
import type { RunStatus, StepStatus } from './status.js';

/** In this file, `run` is the id to type. It is absent where a command would mean the right run without it. */
const asFlag = (run?: string) => (run ? ` --run ${run}` : '');
const asOperand = (run?: string) => (run ? ` ${run}` : '');

/** The commands that end a step's wait for a person. */
export function howToAnswer({ waitsFor }: StepStatus, run?: string): string | undefined {
  const flag = asFlag(run);
  if (waitsFor === 'approval') return `In any shell: \`hats approve${flag}\` or \`hats reject${flag} REASON\``;
  return waitsFor === 'answer' ? `In any shell: \`hats say${flag} TEXT\`` : undefined;
}

/** Raises every limit that is used up, since any of them would end the run again at once. */
function raisedLimits({ outcome, limits, iterations, runtimeMs, usage }: RunStatus): string {
  const raised = (flag: string, reached: Outcome | undefined, used: number, limit?: number) =>
    limit !== undefined && ((reached && outcome === reached) || used >= limit)
      ? ` ${flag} ${Number((Math.max(used, limit) * 2).toPrecision(3))}`
      : '';
  return [
    raised('--max-iterations', 'max_iterations', iterations, limits.maxIterations),
    raised('--max-runtime', 'max_runtime', Math.floor(runtimeMs / 1000), limits.maxRuntimeSeconds),
    raised('--max-cost', limits.maxTotalTokens ? undefined : 'max_cost', usage.costUsd ?? 0, limits.maxCostUsd),
    raised('--max-tokens', undefined, totalTokens(usage) ?? 0, limits.maxTotalTokens),
  ].join('');
}

type Advice = [purpose: string, command: string];

/** What is worth typing next. Each command works as it stands. */
export function nextCommands(status: RunStatus, run?: string): Advice[] {
  const { state, outcome, git, branch, hats, pullRequest, job } = status;
  if (state === 'running' || state === 'waiting') return [['Watch it', `hats log --follow${asOperand(run)}`]];
  const mayHaveEdited = hats.some(({ readOnly }) => !readOnly) || state === 'crashed';
  // A job's run is interrupted between its turns.
  const awaitsWorker = job !== undefined && (outcome ?? 'interrupted') === 'interrupted';
  // The branch gets its commit when a run ends, which one that crashed never did.
  const canMerge = branch !== undefined && state === 'ended' && hats.length > 0 && !pullRequest && !awaitsWorker;
  const advice: (Advice | false)[] = [
    state === 'ended' && mayHaveEdited && ['Read the report', `hats report${asOperand(run)}`],
    git && mayHaveEdited && ['See what changed', `hats diff${asFlag(run)}`],
    canMerge && [outcome === 'complete' ? 'Take the work' : 'Take it unfinished', `git merge ${branch}`],
    outcome === 'complete' && pullRequest !== undefined && ['Answer its review', `hats revise${asOperand(run)}`],
    (outcome === 'stalled' || outcome === 'cancelled') && ['Steer it', `hats say${asFlag(run)} TEXT`],
    outcome !== 'complete' && job !== undefined && ['See its job', `hats queue show ${job}`],
    outcome !== 'complete' &&
      !awaitsWorker && [
        outcome === 'failed' || outcome === 'error' ? 'Once it is fixed' : 'Go on',
        `hats resume${asOperand(run)}${raisedLimits(status)}`,
      ],
  ];
  return advice.filter((entry) => entry !== false);
}
