// The queue as people and programs read it.

import { codeSpan } from '../base/markdown.js';
import { count, oneLine, paragraphs } from '../base/text.js';
import { addUsage, costOf, type Usage } from '../engine/usage.js';
import { isFinished, type Job, type JobState, lastChangeOf, TICK_FAILED } from './job.js';

/** What `hats queue list --json` prints of a job. */
export interface JobStatus {
  id: number;
  title: string;
  state: JobState;
  priority: number;
  /** How many it has begun. */
  attempts: number;
  run: string | null;
  branch: string | null;
  reason: string;
}

export function statusOfJob({ id, title, state, priority, attempts, run, branch, reason }: Job): JobStatus {
  return { id, title, state, priority, attempts, run: run ?? null, branch: branch ?? null, reason };
}

const ORDER: JobState[] = ['asking', 'dead', 'running', 'queued', 'delayed', 'blocked', 'done', 'cancelled'];

/** What needs a person comes first. */
export const byUrgency = (a: Job, b: Job) =>
  ORDER.indexOf(a.state) - ORDER.indexOf(b.state) ||
  (isFinished(a) ? b.id - a.id : a.priority - b.priority || a.id - b.id);

export function tally(jobs: Job[]): string {
  const counts = ORDER.map((state) => [jobs.filter((job) => job.state === state).length, state] as const);
  return counts.flatMap(([amount, state]) => (amount > 0 ? `${amount} ${state}` : [])).join(', ');
}

/** Its reason is another by the time that the next tick is due. */
const lastTickOf = ({ history }: Job) =>
  history.findLast((_, at) => history[at - 1]?.state === 'running')?.reason ?? '';

const MOST_LISTED = 50;
const text = (words: string) => codeSpan(oneLine(words, 400));

/** One page on the jobs that have moved since then, and on all that still wait. */
export function queueReport(all: Job[], since: number): string {
  const jobs = all.filter((job) => !job.schedule && (!isFinished(job) || lastChangeOf(job) >= since));
  const section = (title: string, isIn: (job: Job) => boolean, detail: (job: Job) => string, among = jobs) => {
    const found = among.filter(isIn);
    const lines = found.slice(0, MOST_LISTED).map((job) => `- Job ${job.id}, ${text(job.title)}: ${detail(job)}`);
    return (
      found.length > 0 &&
      [
        `## ${title}\n`,
        ...lines,
        ...(found.length > MOST_LISTED ? [`- and ${found.length - MOST_LISTED} more`] : []),
      ].join('\n')
    );
  };
  const isDone = (verdict: string) => (job: Job) => job.state === 'done' && job.summary?.verdict === verdict;
  const where = ({ id, summary, branch = '' }: Job) =>
    `${text(summary?.pullRequest ?? branch)}. See \`hats report ${id}\`.`;
  const ran = jobs.filter(({ summary }) => summary);
  const unpriced = ran.filter(({ summary }) => summary?.costUsd === undefined).length;
  const cost = costOf(ran.reduce<Usage>((sum, { summary }) => addUsage(sum, summary), {}));
  return paragraphs(
    `# The queue: ${tally(jobs) || 'nothing has happened'}`,
    section(
      'Needs you',
      ({ state }) => state === 'asking',
      ({ id, reason }) => `${text(reason)} Answer with \`hats approve\`, \`reject\` or \`say\`, and \`--run ${id}\`.`,
    ),
    section(
      'Schedules that fail',
      (job) => !isFinished(job) && lastTickOf(job).startsWith(TICK_FAILED),
      (job) => `${text(lastTickOf(job))} \`hats queue retry ${job.id}\` ticks now.`,
      all.filter(({ schedule }) => schedule),
    ),
    section('Ready to review', isDone('ready'), where),
    section('Look closely', isDone('look'), where),
    section(
      'Died',
      ({ state }) => state === 'dead',
      ({ id, reason }) => `${text(reason)} Once it is fixed: \`hats queue retry ${id}\`.`,
    ),
    section('Changed nothing', isDone('no-changes'), ({ id }) => `see \`hats report ${id}\`.`),
    section(
      'Still to come',
      (job) => !isFinished(job) && job.state !== 'asking',
      ({ state, reason }) => `${state}. ${text(reason)}`,
    ),
    ran.length > 0 &&
      `## Cost\n\n${unpriced === ran.length ? 'Unknown.' : `${cost}${unpriced > 0 ? `, and ${count(unpriced, 'job')} of unknown cost` : ''}.`}`,
  );
}
