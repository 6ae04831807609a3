// The process of a run or a worker under --detach. It has no terminal: its journal is its log.

import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { explain } from '../base/errors.js';
import { printable } from '../base/escapes.js';
import { Spool } from '../base/files.js';
import { within } from '../base/time.js';
import { stateFolder } from '../base/user-folders.js';
import type { JournalRecord } from '../engine/records.js';
import { findRun } from '../run/index.js';
import type { Started } from './detach.js';
import { interruption } from './signals.js';
import { begin, type Order } from './start-run.js';
import type { WorkerOrder } from './start-worker.js';

/** Long enough for a check that cannot run to say so, while the user is still there. */
const BASELINE_WAIT_MS = 3000;

async function start(order: Order): Promise<Started> {
  const { id, events, done } = await begin(order, interruption());
  const started: Started = { id, lines: [] };
  const log = findRun(process.cwd(), id).folder.file('detached.log');
  events.on('notice', (text) => appendFileSync(log, `${text}\n`));

  const atWork = new Promise<void>((resolve) => {
    events.on('record', (record: JournalRecord) => {
      if (record.type === 'warning' || record.type === 'notice') started.lines.push(`${record.type}: ${record.text}`);
      if (record.type === 'baseline.finished' && record.baseline?.status === 'failed')
        started.lines.push(
          'notice: The check fails already. It must pass in the end, unless --known-failures is given.',
        );
      if (record.type === 'run.ended' && record.outcome === 'error') started.error = record.reason;
      if (record.type === 'step.started') resolve();
    });
  });
  const ended = done.then(({ reason }) => {
    started.ended = reason;
  });
  await within(BASELINE_WAIT_MS, Promise.race([atWork, ended]));
  return started;
}

async function work(order: WorkerOrder): Promise<Started> {
  const [log, lines] = [join(stateFolder(process.env), 'worker.log'), [] as string[]];
  let isStarting = true;
  const write = (line: string) => (isStarting ? lines.push(line) : Spool.append(log, `${printable(line)}\n`));
  const { done } = await (await import('./start-worker.js')).startWorker(order, write);
  isStarting = false;
  done.catch((error) => {
    write(explain(error));
    process.exitCode = 1;
  });
  return { id: String(process.pid), lines: [...lines, `Its log is ${log}. End it with \`kill ${process.pid}\`.`] };
}

process.once('message', async (order: Order | { worker: WorkerOrder }) => {
  const answer = await ('worker' in order ? work(order.worker) : start(order)).catch(
    (error): Started => ({ lines: [], error: explain(error) }),
  );
  // The run goes on even if whoever started it has gone.
  process.send?.(answer, () => process.connected && process.disconnect());
});
