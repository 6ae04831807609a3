import { HatsError, messageOf } from '../base/errors.js';
import { openJobStore } from '../queue/open.js';
import { Worker, type WorkerOptions } from '../queue/worker/worker.js';
import { clock } from '../ui/terminal/figures.js';
import { interruption } from './signals.js';

export type WorkerOrder = WorkerOptions & { queue?: string };

/** Resolves once the worker is at work. Whether it fails now or later, nothing is left to keep the process alive. */
export async function startWorker({ queue, ...options }: WorkerOrder, write: (line: string) => void) {
  const store = await openJobStore(queue);
  let worker: Worker | undefined;
  const close = () => Promise.all([worker?.close(), store.close()]);
  const fail = (error: unknown): never => {
    if (error instanceof HatsError) throw error;
    throw new HatsError(`The queue at ${store.name} cannot be used (${messageOf(error)}). Fix that, and try again.`);
  };
  try {
    worker = new Worker(store, options, (text) => write(`${clock(Date.now())} ${text}`));
    for (const warning of await worker.warnings()) write(`warning: ${warning}`);
    write(`Working on the queue at ${store.name}.`);
    return { done: worker.work(interruption()).catch(fail).finally(close) };
  } catch (error) {
    await close();
    return fail(error);
  }
}
