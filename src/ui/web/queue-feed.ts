import { explain } from '../../base/errors.js';
import { openJobStore } from '../../queue/open.js';
import { JobQueue } from '../../queue/queue.js';
import { byUrgency, statusOfJob, tally } from '../../queue/report.js';
import type { QueueView } from './api.js';
import { whenChanged } from './feeds.js';

const MOST_SHOWN = 50;

async function view(): Promise<QueueView> {
  const store = await openJobStore();
  const jobs = await new JobQueue(store).list().finally(() => store.close());
  return { jobs: jobs.sort(byUrgency).slice(0, MOST_SHOWN).map(statusOfJob), tally: tally(jobs) };
}

export const queueFeed = () =>
  whenChanged(() => view().catch((error): QueueView => ({ jobs: [], tally: '', problem: explain(error) })));
