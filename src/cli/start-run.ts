import type { ResumeOptions, RunOptions } from '../index.js';
import type { Settled } from '../run/index.js';
import type { RunFlags } from './run-flags.js';

/** A run to start or to resume, as plain data, so that another process can do it. */
export type Order = { run: RunOptions; revision?: Settled } | { resume: ResumeOptions };

export async function begin(order: Order, signal: AbortSignal) {
  const { run, resume } = await import('../notify/start.js');
  return 'run' in order ? run({ ...order.run, signal }, order.revision) : resume({ ...order.resume, signal });
}

export async function startRun(order: Order, flags: RunFlags): Promise<void> {
  if (flags.detach) return (await import('./detach.js')).runDetached(order);
  return (await import('./foreground.js')).runInForeground((signal) => begin(order, signal), flags);
}
