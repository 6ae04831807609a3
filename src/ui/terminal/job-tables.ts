// The text of `hats queue list` and `hats queue show`.
import { paragraphs } from '../../base/text.js';
import type { Job } from '../../queue/job.js';
import { byUrgency, statusOfJob, tally } from '../../queue/report.js';
import { moment } from './figures.js';
import { brief } from './line.js';
import { table } from './table.js';

const MAX_LISTED_JOBS = 40;

/** Returns the reason for the job's state. For a delayed job, it begins with when the job starts. */
function describeReason({ state, notBefore, schedule, reason }: Job): string {
  if (state !== 'delayed' || !notBefore) return reason;
  const lead = schedule ? `Every "${schedule.cron}", next` : 'From';
  return `${lead} ${moment(notBefore)}. ${reason}`;
}

export function formatJobList(jobs: Job[]): string {
  const rows = jobs
    .toSorted(byUrgency)
    .slice(0, MAX_LISTED_JOBS)
    .map((job) => [String(job.id), job.state, brief(job.title, 40), brief(describeReason(job), 90)]);
  const hint = jobs.length > MAX_LISTED_JOBS ? ' --json lists them all.' : '';
  return paragraphs(table([['job', 'state', 'task', ''], ...rows]), `${tally(jobs)}.${hint}`);
}

/** Returns the details of a job, apart from its title, state, reason and history. */
export function listJobFacts(job: Job) {
  const { title, state, reason, ...status } = statusOfJob(job);
  return {
    ...status,
    repository: job.repository.address,
    commit: job.commit,
    after: job.after,
    pullRequest: job.summary?.pullRequest,
    costUsd: job.summary?.costUsd,
  };
}

export function formatJob(job: Job): string {
  const { id, ...facts } = listJobFacts(job);
  const factRows = Object.entries(facts)
    .map(([name, value]) => [name, String(value ?? '')])
    .filter(([, text]) => text !== '');
  const historyRows = job.history.map(({ at, state, reason }) => [moment(at), state, brief(reason, 200)]);
  const heading = `Job ${id} is ${job.state}: ${job.title}\n${describeReason(job)}`;
  return paragraphs(heading, table(factRows), table(historyRows));
}
