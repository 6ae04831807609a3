// A job on a shared queue runs in a worker's clone, so some of its results cannot reach the user's checkout.
// `hats queue add` warns of each.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { RunSetup } from '../engine/records.js';
import type { Git } from '../git/git.js';
import { MEMORY_FOLDER } from '../memory/memory.js';
import { detectRalphFeatures } from '../preset/ralph/features.js';

export async function listSharedQueueWarnings(
  git: Git,
  { preset, task, plan }: Pick<RunSetup, 'preset' | 'task' | 'plan'>,
): Promise<string[]> {
  const warnings: string[] = [];
  const usesMemory = preset.core.memory ?? existsSync(join(git.cwd, MEMORY_FOLDER));
  if (usesMemory)
    warnings.push(
      `The job gets the notes that are committed in ${MEMORY_FOLDER}. A worker cannot add its new notes there: \`hats report\` lists them, and \`hats memory add\` keeps one.`,
    );
  if (detectRalphFeatures(preset, task) !== undefined)
    warnings.push(
      'Ralph’s task and memory files are those of the worker’s clone, and changes to them cannot reach you.',
    );
  const planWarning = plan && (await findPlanWarning(git, plan.file));
  if (planWarning) warnings.push(planWarning);
  return warnings;
}

/** A worker can mark a task as done only by ticking its checkbox in the plan file on the job's branch. */
async function findPlanWarning(git: Git, file: string): Promise<string | undefined> {
  const path = git.toRepositoryPath(file);
  if (!path || !(await git.resolve(`HEAD:${path}`)))
    return `${file} is in no commit, so a worker cannot tick its tasks. Commit and push it, or tick them yourself.`;
  if (await git.runTrimmed(['status', '--porcelain', '--', `:(literal,top)${path}`]))
    return `${file} has uncommitted changes, and a worker cannot tick a task that is not in the committed file.`;
  const { readTaskFile } = await import('../tasks/task-file.js');
  const { tasks } = readTaskFile(git.cwd, file);
  if (tasks.some(({ state, marks }) => state === 'open' && marks.length === 0))
    return `Some tasks in ${file} have no box to tick, so a worker cannot record that they are done. Give each a checkbox.`;
  return undefined;
}
