import { explainError } from '../../base/errors.js';
import { openJobStore } from '../../queue/open.js';
import { JobQueue } from '../../queue/queue.js';
import { compareByUrgency, summarizeJobStates, toJobStatus } from '../../queue/report.js';
import type { QueueView } from './api.js';
import { createChangeSource } from './feeds.js';

const MAX_LISTED_JOBS = 50;

async function readQueueView(): Promise<QueueView> {
  const store = await openJobStore();
  const jobs = await new JobQueue(store).list().finally(() => store.close());
  return {
    jobs: jobs.sort(compareByUrgency).slice(0, MAX_LISTED_JOBS).map(toJobStatus),
    tally: summarizeJobStates(jobs),
  };
}

export const createQueueFeed = () =>
  createChangeSource(() =>
    readQueueView().catch((error): QueueView => ({ jobs: [], tally: '', problem: explainError(error) })),
  );
