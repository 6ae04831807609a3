// The process of a run under --detach. It has no terminal: its journal is its log.
import { appendFileSync } from 'node:fs';
import { explain } from '../base/errors.js';
import { within } from '../base/time.js';
import type { JournalRecord } from '../engine/records.js';
import { findRun } from '../run/client/find.js';
import type { Started } from './detach.js';
import { interruption } from './signals.js';
import { begin, type Order } from './start-run.js';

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
  await within(BASELINE_WAIT_MS, Promise.race([atWork, done]));
  return started;
}

process.once('message', async (order: Order) => {
  const answer = await start(order).catch((error): Started => ({ lines: [], error: explain(error) }));
  // The run goes on even if whoever started it has gone.
  process.send?.(answer, () => process.connected && process.disconnect());
});
