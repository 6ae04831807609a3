// What a schedule does at each tick.

import { withSupervisor } from '../process/capture.js';
import { titleOf } from '../publish/commit-message.js';
import { feedbackOn, isOpen } from '../publish/forge/feedback.js';
import { type Call, caller } from '../publish/forge/forge.js';
import { github } from '../publish/forge/github.js';
import { readIssue } from '../publish/forge/issue.js';
import { labelledIssues } from '../publish/forge/labelled.js';
import { issueTask } from '../publish/prepare.js';
import { quotedFeedback } from '../run/index.js';
import { isFinished, type Job } from './job.js';
import type { JobQueue, Origin, Settings } from './queue.js';
import type { Prepared, Spec } from './spec.js';

const MOST_REVISIONS = 3;
/** Stands for the task of a job that will get an issue's. */
export const NO_WORDS = 'Resolve the issue.';

type Template = Prepared & Settings & Pick<Origin, 'addedBy'>;
type Say = (text: string) => void;

/** A job like this one, to run at once on the branch's newest commit. */
function templateOf(job: Job, spec: Spec): Template {
  const { id, title, repository, backends, priority, maxAttempts, backoffMs, limits } = job;
  return { title, repository, backends, priority, maxAttempts, backoffMs, limits, after: [], spec, addedBy: id };
}

/** `cwd` is in a checkout of the job's repository. Returns what it did. */
export async function tick(queue: JobQueue, job: Job, cwd: () => Promise<string>, say: Say): Promise<string> {
  const template = templateOf(job, JSON.parse(await queue.store.getSpec(job.spec)));
  const { label, ticks } = job.schedule ?? {};
  if (label !== undefined) {
    const where = await cwd();
    const added = await importIssues(queue, template, label, where, say);
    await withSupervisor(process.env, (supervisor) =>
      followUp(queue, template, caller(github, supervisor, where), say),
    );
    return `Its last tick added ${added.length} for issues.`;
  }
  const last = (await queue.store.list()).findLast(({ addedBy }) => addedBy === job.id);
  if (last && !isFinished(last)) return `Its last tick added nothing, as job ${last.id} was still ${last.state}.`;
  const added = await queue.put({ ...template, key: `${job.id} ${ticks}` });
  return `Its last tick added job ${(added ?? last)?.id}.`;
}

/** Adds a job for each open issue with the label that has none yet. */
export async function importIssues(
  queue: JobQueue,
  template: Template,
  label: string,
  cwd: string,
  say: Say,
): Promise<Job[]> {
  const list = () =>
    withSupervisor(process.env, (supervisor) => labelledIssues(caller(github, supervisor, cwd), label));
  const keyOf = (number: number) => `${template.repository.address} #${number}`;
  const known = new Set((await queue.store.list()).map(({ key }) => key));
  const words = template.spec.task === NO_WORDS ? undefined : template.spec.task;
  const tasks = new Map<number, Awaited<ReturnType<typeof issueTask>>>();
  for (const { number } of await list())
    if (!known.has(keyOf(number)))
      tasks.set(number, await issueTask({ cwd, env: process.env }, String(number), words, say));

  const added: Job[] = [];
  // Asked again, so that no edit can come between the check and the reading.
  for (const { number, editedBy } of tasks.size > 0 ? await list() : []) {
    const read = tasks.get(number);
    if (read && editedBy !== undefined)
      say(
        `Issue #${number} is passed over: ${editedBy}, an outsider, edited it after it was labelled. Read it, and label it again.`,
      );
    if (!read || editedBy !== undefined) continue;
    const { closes, ...task } = read;
    const { pullRequest } = template.spec;
    const spec = { ...template.spec, ...task, pullRequest: pullRequest && { ...pullRequest, closes } };
    const job = await queue.put({ ...template, spec, title: titleOf(task.title), key: keyOf(number), issue: number });
    if (job) added.push(job);
  }
  return added;
}

/** Cancels the jobs of closed issues, and adds a revision for each pull request that has new feedback. */
async function followUp(queue: JobQueue, template: Template, call: Call, say: Say): Promise<void> {
  const own = (await queue.store.list()).filter(
    ({ issue, repository }) => issue && repository.address === template.repository.address,
  );
  for (const first of own.filter(({ revises }) => !revises)) {
    const revisions = own.filter(({ revises }) => revises?.job === first.id);
    const last = revisions.at(-1) ?? first;
    const url = last.summary?.pullRequest;
    if (!isFinished(last) && !(await readIssue(call, String(first.issue))).open) {
      await queue.cancel(last.id, `Issue #${first.issue} was closed.`);
      say(`Job ${last.id} is cancelled, as issue #${first.issue} was closed.`);
    }
    if (last.state !== 'done' || !url || revisions.length >= MOST_REVISIONS || !(await isOpen(call, url))) continue;
    const given = revisions.flatMap(({ revises }) => revises?.feedback ?? []);
    const feedback = (await feedbackOn(call, url)).filter(({ id }) => !given.includes(id));
    if (feedback.length === 0) continue;

    const before: Spec = JSON.parse(await queue.store.getSpec(first.spec));
    const revises = { job: first.id, feedback: feedback.map(({ id }) => id) };
    const spec = {
      ...before,
      quoted: quotedFeedback(before.quoted, feedback),
      pullRequest: before.pullRequest && { ...before.pullRequest, url },
      revises: { run: last.run ?? '', commit: first.commit, baseTree: first.commit, feedback: revises.feedback },
    };
    const key = `${first.key} revision ${revisions.length + 1}`;
    await queue.put({
      ...template,
      spec,
      title: first.title,
      commit: first.commit,
      branch: first.branch,
      issue: first.issue,
      revises,
      key,
    });
  }
}
