import { getErrorMessage, HatsError } from '../base/errors.js';
import { openJobStore } from '../queue/open.js';
import { QueueWorker, type WorkerOptions } from '../queue/worker/worker.js';
import { formatClockTime } from '../ui/terminal/figures.js';
import { listenForInterruption } from './signals.js';

/** The worker's options and its queue's URL. It is plain data, so that it can be sent to a detached process. */
export type WorkerRequest = WorkerOptions & { queue?: string };

/** Resolves once the worker has started. However it ends, its connections are closed so that the process can exit. */
export async function startWorker({ queue, ...options }: WorkerRequest, write: (line: string) => void) {
  const store = await openJobStore(queue);
  let worker: QueueWorker | undefined;
  const close = () => Promise.all([worker?.close(), store.close()]);
  const fail = (error: unknown): never => {
    if (error instanceof HatsError) throw error;
    throw new HatsError(
      `The queue at ${store.name} cannot be used (${getErrorMessage(error)}). Fix that, and try again.`,
    );
  };
  try {
    worker = new QueueWorker(store, options, (text) => write(`${formatClockTime(Date.now())} ${text}`));
    for (const warning of await worker.listStartupWarnings()) write(`warning: ${warning}`);
    write(`Working on the queue at ${store.name}.`);
    return { done: worker.work(listenForInterruption()).catch(fail).finally(close) };
  } catch (error) {
    await close();
    return fail(error);
  }
}
