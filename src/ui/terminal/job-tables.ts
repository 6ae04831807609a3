// The text of `hats queue list` and `hats queue show`.
import { joinParagraphs } from '../../base/text.js';
import type { QueueJob } from '../../queue/job.js';
import { compareByUrgency, summarizeJobStates, toJobStatus } from '../../queue/report.js';
import { formatTimestamp } from './figures.js';
import { toShortLine } from './line.js';
import { formatTable } from './table.js';

const MAX_LISTED_JOBS = 40;

/** Returns the reason for the job's state. For a delayed job, it begins with when the job starts. */
function describeReason({ state, notBefore, schedule, reason }: QueueJob): string {
  if (state !== 'delayed' || !notBefore) return reason;
  const lead = schedule ? `Every "${schedule.cron}", next` : 'From';
  return `${lead} ${formatTimestamp(notBefore)}. ${reason}`;
}

export function formatJobList(jobs: QueueJob[]): string {
  const rows = jobs
    .toSorted(compareByUrgency)
    .slice(0, MAX_LISTED_JOBS)
    .map((job) => [String(job.id), job.state, toShortLine(job.title, 40), toShortLine(describeReason(job), 90)]);
  const hint = jobs.length > MAX_LISTED_JOBS ? ' --json lists them all.' : '';
  return joinParagraphs(formatTable([['job', 'state', 'task', ''], ...rows]), `${summarizeJobStates(jobs)}.${hint}`);
}

/** Returns the details of a job, apart from its title, state, reason and history. */
export function listJobFacts(job: QueueJob) {
  const { title, state, reason, ...status } = toJobStatus(job);
  return {
    ...status,
    repository: job.repository.address,
    commit: job.commit,
    after: job.after,
    pullRequest: job.summary?.pullRequest,
    costUsd: job.summary?.costUsd,
  };
}

export function formatJob(job: QueueJob): string {
  const { id, ...facts } = listJobFacts(job);
  const factRows = Object.entries(facts)
    .map(([name, value]) => [name, String(value ?? '')])
    .filter(([, text]) => text !== '');
  const historyRows = job.history.map(({ at, state, reason }) => [
    formatTimestamp(at),
    state,
    toShortLine(reason, 200),
  ]);
  const heading = `Job ${id} is ${job.state}: ${job.title}\n${describeReason(job)}`;
  return joinParagraphs(heading, formatTable(factRows), formatTable(historyRows));
}
