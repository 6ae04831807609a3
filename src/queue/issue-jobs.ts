// Jobs for GitHub issues: adding one for each labelled issue, and following up on the issue and its pull request.
import { withSupervisor } from '../process/capture.js';
import { extractTitle } from '../publish/commit-message.js';
import { isPullRequestOpen, readPullRequestFeedback } from '../publish/forge/feedback.js';
import { createForgeCall, type ForgeCall } from '../publish/forge/forge.js';
import { github } from '../publish/forge/github.js';
import { readIssue } from '../publish/forge/issue.js';
import { listLabelledIssues } from '../publish/forge/labelled.js';
import { createIssueTask } from '../publish/prepare.js';
import { formatRevisionFeedback } from '../run/index.js';
import { isFinished, type QueueJob } from './job.js';
import type { JobSettings } from './job-settings.js';
import type { JobOrigin, JobQueue } from './queue.js';
import type { JobSpec, PreparedJob } from './spec.js';

const MAX_REVISIONS = 3;

/** The task of a template for which the user gave none. Each job gets the text of its issue instead. */
export const PLACEHOLDER_ISSUE_TASK = 'Resolve the issue.';

/** What the jobs of one import or one schedule have in common. */
export type JobTemplate = PreparedJob & JobSettings & Pick<JobOrigin, 'addedBy'>;
type Print = (text: string) => void;

function withGitHub<T>(cwd: string, action: (call: ForgeCall) => Promise<T>): Promise<T> {
  return withSupervisor(process.env, (supervisor) => action(createForgeCall(github, supervisor, cwd)));
}

/** Adds a job for each open issue with the label that has no job yet. Returns the new jobs. */
export async function importIssues(
  queue: JobQueue,
  template: JobTemplate,
  label: string,
  cwd: string,
  print: Print,
): Promise<QueueJob[]> {
  const listIssues = () => withGitHub(cwd, (call) => listLabelledIssues(call, label));
  const makeKey = (issue: number) => `${template.repository.address} #${issue}`;
  const existingKeys = new Set((await queue.store.list()).map(({ key }) => key));
  const userTask = template.spec.task === PLACEHOLDER_ISSUE_TASK ? undefined : template.spec.task;
  const tasksByIssue = new Map<number, Awaited<ReturnType<typeof createIssueTask>>>();
  for (const { number } of await listIssues()) {
    if (existingKeys.has(makeKey(number))) continue;
    tasksByIssue.set(number, await createIssueTask({ cwd, env: process.env }, String(number), userTask, print));
  }
  if (tasksByIssue.size === 0) return [];

  const added: QueueJob[] = [];
  // An outsider who edits a labelled issue could give the agent a task that nobody approved. The issues are listed
  // again to look for such edits after their text has been read, so that no edit can slip in after the check.
  for (const { number, editedBy } of await listIssues()) {
    const issue = tasksByIssue.get(number);
    if (!issue) continue;
    if (editedBy !== undefined) {
      print(
        `Issue #${number} is passed over: ${editedBy}, an outsider, edited it after it was labelled. Read it, and label it again.`,
      );
      continue;
    }
    const { closes, ...task } = issue;
    const { pullRequest } = template.spec;
    const spec = { ...template.spec, ...task, pullRequest: pullRequest && { ...pullRequest, closes } };
    const job = await queue.put({
      ...template,
      spec,
      title: extractTitle(task.title),
      key: makeKey(number),
      issue: number,
    });
    if (job) added.push(job);
  }
  return added;
}

/** Cancels the jobs of closed issues, and adds a revision for each pull request that has new feedback. */
export function followUpIssues(queue: JobQueue, template: JobTemplate, cwd: string, print: Print): Promise<void> {
  return withGitHub(cwd, async (call) => {
    const issueJobs = (await queue.store.list()).filter(
      ({ issue, repository }) => issue && repository.address === template.repository.address,
    );
    for (const original of issueJobs.filter(({ revises }) => !revises)) {
      const revisions = issueJobs.filter(({ revises }) => revises?.job === original.id);
      const latest = revisions.at(-1) ?? original;
      if (!isFinished(latest)) await cancelIfIssueClosed(queue, latest, call, print);
      else if (latest.state === 'done') await addRevisionIfNeeded(queue, template, original, revisions, call);
    }
  });
}

async function cancelIfIssueClosed(
  queue: JobQueue,
  { id, issue }: QueueJob,
  call: ForgeCall,
  print: Print,
): Promise<void> {
  const { open } = await readIssue(call, String(issue));
  if (open) return;
  await queue.cancel(id, { code: 'issue-closed', reason: `Issue #${issue} was closed.` });
  print(`Job ${id} is cancelled, as issue #${issue} was closed.`);
}

/** A revision is a job that addresses review feedback on the branch and the pull request of the `original` job. */
async function addRevisionIfNeeded(
  queue: JobQueue,
  template: JobTemplate,
  original: QueueJob,
  revisions: QueueJob[],
  call: ForgeCall,
): Promise<void> {
  const latest = revisions.at(-1) ?? original;
  const url = latest.summary?.pullRequest;
  if (!url || revisions.length >= MAX_REVISIONS || !(await isPullRequestOpen(call, url))) return;
  const handledIds = revisions.flatMap(({ revises }) => revises?.feedback ?? []);
  const feedback = (await readPullRequestFeedback(call, url)).filter(({ id }) => !handledIds.includes(id));
  if (feedback.length === 0) return;

  const { title, commit, branch, issue } = original;
  const feedbackIds = feedback.map(({ id }) => id);
  const originalSpec: JobSpec = JSON.parse(await queue.store.getSpec(original.spec));
  const spec = {
    ...originalSpec,
    quoted: formatRevisionFeedback(originalSpec.quoted, feedback),
    pullRequest: originalSpec.pullRequest && { ...originalSpec.pullRequest, url },
    revises: { run: latest.run ?? '', commit, baseTree: commit, feedback: feedbackIds },
  };
  const revises = { job: original.id, feedback: feedbackIds };
  const key = `${original.key} revision ${revisions.length + 1}`;
  await queue.put({ ...template, spec, title, commit, branch, issue, revises, key });
}
