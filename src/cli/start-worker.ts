import { openJobStore } from '../queue/open.js';
import { Worker, type WorkerOptions } from '../queue/worker/worker.js';
import { clock } from '../ui/terminal/figures.js';
import { interruption } from './signals.js';

export type WorkerOrder = WorkerOptions & { queue?: string };

/** Resolves once it is at work. */
export async function startWorker({ queue, ...options }: WorkerOrder, write: (line: string) => void) {
  const store = await openJobStore(queue);
  try {
    const worker = new Worker(store, options, (text) => write(`${clock(Date.now())} ${text}`));
    for (const warning of await worker.warnings()) write(`warning: ${warning}`);
    write(`Working on the queue at ${store.name}.`);
    return { done: worker.work(interruption()).finally(() => Promise.all([worker.close(), store.close()])) };
  } catch (error) {
    await store.close();
    throw error;
  }
}
