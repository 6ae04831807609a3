// How jobs are presented: their JSON status, their order in a list, and the page of `hats queue report`.
import { formatCodeSpan } from '../base/markdown.js';
import { formatCount, joinParagraphs, toOneLine } from '../base/text.js';
import { addUsage, formatUsageCost, type Usage } from '../engine/usage.js';
import { getLastChangeTime, isFinished, type JobState, type QueueJob, type StateChange } from './job.js';
import type { ReasonCode } from './reasons.js';

/** A job as `hats queue list --json` prints it. */
export interface JobStatus {
  id: number;
  title: string;
  state: JobState;
  priority: number;
  /** The number of attempts that have begun. */
  attempts: number;
  run: string | null;
  branch: string | null;
  /** Why the job is in its state, for people. The wording may change. */
  reason: string;
  /** Why the job is in its state, for programs. */
  code: ReasonCode;
}

export function toJobStatus({ id, title, state, priority, attempts, run, branch, reason, code }: QueueJob): JobStatus {
  return { id, title, state, priority, attempts, run: run ?? null, branch: branch ?? null, reason, code };
}

const STATES_BY_URGENCY: JobState[] = [
  'asking',
  'dead',
  'running',
  'queued',
  'delayed',
  'blocked',
  'done',
  'cancelled',
];
const MAX_JOBS_PER_SECTION = 50;

/** Puts jobs that need a person first. Within a state, finished jobs go newest first, and others in queue order. */
export function compareByUrgency(a: QueueJob, b: QueueJob): number {
  if (a.state !== b.state) return STATES_BY_URGENCY.indexOf(a.state) - STATES_BY_URGENCY.indexOf(b.state);
  if (isFinished(a)) return b.id - a.id;
  return a.priority - b.priority || a.id - b.id;
}

/** Counts the jobs by state, as in "1 dead, 2 queued". */
export function summarizeJobStates(jobs: QueueJob[]): string {
  return STATES_BY_URGENCY.map((state) => ({ state, total: jobs.filter((job) => job.state === state).length }))
    .filter(({ total }) => total > 0)
    .map(({ state, total }) => `${total} ${state}`)
    .join(', ');
}

/** Renders a Markdown page on all unfinished jobs, and on those that have finished since the given time. */
export function renderQueueReport(allJobs: QueueJob[], since: number): string {
  const jobs = allJobs.filter((job) => !job.schedule && (!isFinished(job) || getLastChangeTime(job) >= since));
  const failingSchedules = allJobs.filter(
    (job) => job.schedule && !isFinished(job) && findLastTick(job)?.code === 'tick-failed',
  );
  const asking = jobs.filter(({ state }) => state === 'asking');
  const dead = jobs.filter(({ state }) => state === 'dead');
  const upcoming = jobs.filter((job) => !isFinished(job) && job.state !== 'asking');
  const selectDone = (verdict: string) =>
    jobs.filter((job) => job.state === 'done' && job.summary?.verdict === verdict);
  return joinParagraphs(
    `# The queue: ${summarizeJobStates(jobs) || 'nothing has happened'}`,
    renderSection('Needs you', asking, describeQuestion),
    renderSection('Schedules that fail', failingSchedules, describeFailingSchedule),
    renderSection('Ready to review', selectDone('ready'), describeWork),
    renderSection('Look closely', selectDone('look'), describeWork),
    renderSection('Died', dead, describeDeath),
    renderSection('Changed nothing', selectDone('no-changes'), ({ id }) => `see \`hats report ${id}\`.`),
    renderSection('Still to come', upcoming, ({ state, reason }) => `${state}. ${quoteText(reason)}`),
    renderCost(jobs),
  );
}

/**
 * Finds the result of a schedule's last tick, which is the history entry after the last `running` one. The job's
 * current reason will not do, because it changes when the next tick is due.
 */
function findLastTick({ history }: QueueJob): StateChange | undefined {
  return history.findLast((_, index) => history[index - 1]?.state === 'running');
}

/** Text from users and agents goes in a code span, so that it cannot act as Markdown. */
const quoteText = (text: string) => formatCodeSpan(toOneLine(text, 400));

const describeQuestion = ({ id, reason }: QueueJob) =>
  `${quoteText(reason)} Answer with \`hats approve\`, \`reject\` or \`say\`, and \`--run ${id}\`.`;

const describeFailingSchedule = (job: QueueJob) =>
  `${quoteText(findLastTick(job)?.reason ?? '')} \`hats queue retry ${job.id}\` ticks now.`;

const describeWork = ({ id, summary, branch = '' }: QueueJob) =>
  `${quoteText(summary?.pullRequest ?? branch)}. See \`hats report ${id}\`.`;

const describeDeath = ({ id, reason }: QueueJob) =>
  `${quoteText(reason)} Once it is fixed: \`hats queue retry ${id}\`.`;

function renderSection(title: string, jobs: QueueJob[], describe: (job: QueueJob) => string): string | undefined {
  if (jobs.length === 0) return undefined;
  const listed = jobs.slice(0, MAX_JOBS_PER_SECTION);
  const lines = listed.map((job) => `- Job ${job.id}, ${quoteText(job.title)}: ${describe(job)}`);
  if (jobs.length > listed.length) lines.push(`- and ${jobs.length - listed.length} more`);
  return `## ${title}\n\n${lines.join('\n')}`;
}

function renderCost(jobs: QueueJob[]): string | undefined {
  const summaries = jobs.map(({ summary }) => summary).filter((summary) => summary !== undefined);
  if (summaries.length === 0) return undefined;
  const unpriced = summaries.filter(({ costUsd }) => costUsd === undefined).length;
  if (unpriced === summaries.length) return '## Cost\n\nUnknown.';
  const total = formatUsageCost(summaries.reduce<Usage>((sum, summary) => addUsage(sum, summary), {}));
  const caveat = unpriced > 0 ? `, and ${formatCount(unpriced, 'job')} of unknown cost` : '';
  return `## Cost\n\n${total}${caveat}.`;
}
