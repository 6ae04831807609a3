// What a job on a shared queue cannot bring back to the user's checkout. `hats queue add` says so.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { RunSetup } from '../engine/records.js';
import type { Git } from '../git/git.js';
import { MEMORY } from '../memory/memory.js';
import { ralphFeatures } from '../preset/ralph/features.js';

export async function listSharedQueueWarnings(
  git: Git,
  { preset, task, plan }: Pick<RunSetup, 'preset' | 'task' | 'plan'>,
): Promise<string[]> {
  const usesMemory = preset.core.memory ?? existsSync(join(git.cwd, MEMORY));
  return [
    usesMemory &&
      `The job gets the notes that are committed in ${MEMORY}. A worker cannot add its new notes there: \`hats report\` lists them, and \`hats memory add\` keeps one.`,
    ralphFeatures(preset, task) !== undefined &&
      'Ralph’s task and memory files are those of the worker’s clone, and changes to them cannot reach you.',
    plan !== undefined && (await checkPlanTicks(git, plan.file)),
  ].filter((warning) => warning !== false);
}

/** A tick reaches the user only as a change to the plan on the job's branch. */
async function checkPlanTicks(git: Git, file: string): Promise<string | false> {
  const listed = git.listed(file);
  const path = listed;
  if (!path || !(await git.resolve(`HEAD:${path}`)))
    return `${file} is in no commit, so a worker cannot tick its tasks. Commit and push it, or tick them yourself.`;
  if (await git.line(['status', '--porcelain', '--', `:(literal,top)${path}`]))
    return `${file} has uncommitted changes, and a worker cannot tick a task that is not in the committed file.`;
  const { readTaskFile } = await import('../tasks/task-file.js');
  return (
    readTaskFile(git.cwd, file).tasks.some(({ state, marks }) => state === 'open' && marks.length === 0) &&
    `Some tasks in ${file} have no box to tick, so a worker cannot record that they are done. Give each a checkbox.`
  );
}
