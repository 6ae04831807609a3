// A schedule is a job that adds other jobs at each tick of its cron line. This file performs one tick.
import { followUpIssues, importIssues, type JobTemplate } from './issue-jobs.js';
import { isFinished, type QueueJob } from './job.js';
import type { JobQueue } from './queue.js';
import type { JobReason } from './reasons.js';
import type { JobSpec } from './spec.js';

/**
 * Adds the jobs that are due, and returns what it did. `openWorkingFolder` resolves to the schedule's folder in a
 * checkout of its repository. It is called only for a schedule of issues, since it may have to clone.
 */
export async function runTick(
  queue: JobQueue,
  job: QueueJob,
  openWorkingFolder: () => Promise<string>,
  print: (text: string) => void,
): Promise<JobReason> {
  const template = createTemplate(job, JSON.parse(await queue.store.getSpec(job.spec)));
  const { label, ticks } = job.schedule ?? {};
  if (label !== undefined) {
    const cwd = await openWorkingFolder();
    const added = await importIssues(queue, template, label, cwd, print);
    await followUpIssues(queue, template, cwd, print);
    return { code: 'ticked', reason: `Its last tick added ${added.length} for issues.` };
  }
  const previous = (await queue.store.list()).findLast(({ addedBy }) => addedBy === job.id);
  if (previous && !isFinished(previous)) {
    const reason = `Its last tick added nothing, as job ${previous.id} was still ${previous.state}.`;
    return { code: 'tick-skipped', reason };
  }
  // The key keeps a tick that is repeated after a crash from adding its job twice.
  const added = await queue.put({ ...template, key: `${job.id} ${ticks}` });
  return { code: 'ticked', reason: `Its last tick added job ${(added ?? previous)?.id}.` };
}

/** The template has no commit and no start time, so its jobs run at once, on the branch's newest commit. */
function createTemplate(schedule: QueueJob, spec: JobSpec): JobTemplate {
  const { id, title, repository, backends, priority, maxAttempts, backoffMs, limits } = schedule;
  return { title, repository, backends, priority, maxAttempts, backoffMs, limits, after: [], spec, addedBy: id };
}
