import type { Outcome } from '../../engine/records.js';
import type { RunStatus, StepStatus } from '../../run/status.js';

/** The commands that end a step's wait for a person. `run` is for where they could mean another run. */
export function howToAnswer({ waitsFor }: StepStatus, run?: string): string | undefined {
  const flag = run ? ` --run ${run}` : '';
  if (waitsFor === 'approval') return `In any shell: \`hats approve${flag}\` or \`hats reject${flag} REASON\``;
  return waitsFor === 'answer' ? `In any shell: \`hats say${flag} TEXT\`` : undefined;
}

/** Raises every limit that is used up, since any of them would end the run again at once. */
function resumeCommand({ id, outcome, limits, iterations, runtimeMs, usage }: RunStatus): string {
  const raised = (flag: string, reached: Outcome, used: number, limit?: number) =>
    limit !== undefined && (outcome === reached || used >= limit)
      ? ` ${flag} ${Number((Math.max(used, limit) * 2).toPrecision(3))}`
      : '';
  return [
    `hats resume ${id}`,
    raised('--max-iterations', 'max_iterations', iterations, limits.maxIterations),
    raised('--max-runtime', 'max_runtime', Math.floor(runtimeMs / 1000), limits.maxRuntimeSeconds),
    raised('--max-cost', 'max_cost', usage.costUsd ?? 0, limits.maxCostUsd),
  ].join('');
}

type Advice = [purpose: string, command: string];

/** What is worth typing next. Each command works as it stands. */
export function nextCommands(status: RunStatus): Advice[] {
  const { id, state, outcome, git, branch, hats } = status;
  if (state === 'running' || state === 'waiting') return [['Watch it', `hats log --follow ${id}`]];
  const mayHaveEdited = hats.some(({ readOnly }) => !readOnly) || state === 'crashed';
  const advice: (Advice | false)[] = [
    git && mayHaveEdited && ['See what changed', `hats diff --run ${id}`],
    // The branch gets its commit when a run ends, which one that crashed never did.
    branch !== undefined && state === 'ended' && ['Take the work', `git merge ${branch}`],
    (outcome === 'stalled' || outcome === 'cancelled') && ['Steer it', `hats say --run ${id} TEXT`],
    outcome !== 'complete' && [
      outcome === 'failed' || outcome === 'error' ? 'Once it is mended' : 'Go on',
      resumeCommand(status),
    ],
  ];
  return advice.filter((entry) => entry !== false);
}
