// The background process of a run or a worker under --detach. It receives one request from detach.ts, and replies once
// the work has started. It has no terminal, so it logs to files.

import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { explainError } from '../base/errors.js';
import { toPrintable } from '../base/escapes.js';
import { FileAppender } from '../base/files.js';
import { waitAtMost } from '../base/time.js';
import { getStateFolder } from '../base/user-folders.js';
import type { JournalRecord } from '../engine/records.js';
import { findRun } from '../run/index.js';
import type { DetachRequest, StartupReport } from './detach.js';
import { getLaunchOptions, type LaunchRequest, launchInThisProcess } from './launch-request.js';
import { listenForInterruption } from './signals.js';
import type { WorkerRequest } from './start-worker.js';

/**
 * A run tries its check once before its first step. The reply waits up to this long for that step, so that the user
 * still sees the error if the check cannot run.
 */
const FIRST_STEP_WAIT_MS = 3000;

async function startDetachedRun(request: LaunchRequest): Promise<StartupReport> {
  const { id, events, done } = await launchInThisProcess(request, listenForInterruption());
  const report: StartupReport = { id, lines: [] };
  const logFile = findRun(getLaunchOptions(request).cwd ?? process.cwd(), id).folder.file('detached.log');
  events.on('notice', (text) => appendFileSync(logFile, `${text}\n`));

  const firstStepStarted = new Promise<void>((resolve) => {
    events.on('record', (record: JournalRecord) => {
      if (record.type === 'warning' || record.type === 'notice') report.lines.push(`${record.type}: ${record.text}`);
      if (record.type === 'baseline.finished' && record.baseline?.status === 'failed')
        report.lines.push(
          'notice: The check fails already. It must pass in the end, unless --known-failures is given.',
        );
      if (record.type === 'run.ended' && record.outcome === 'error') report.error = record.reason;
      if (record.type === 'step.started') resolve();
    });
  });
  const runEnded = done.then(({ reason }) => {
    report.endReason = reason;
  });
  await waitAtMost(FIRST_STEP_WAIT_MS, Promise.race([firstStepStarted, runEnded]));
  return report;
}

async function startDetachedWorker(request: WorkerRequest): Promise<StartupReport> {
  const logFile = join(getStateFolder(process.env), 'worker.log');
  const startupLines: string[] = [];
  let isStarting = true;
  function write(line: string): void {
    if (isStarting) startupLines.push(line);
    else FileAppender.append(logFile, `${toPrintable(line)}\n`);
  }
  const { startWorker } = await import('./start-worker.js');
  const { done } = await startWorker(request, write);
  isStarting = false;
  done.catch((error) => {
    write(explainError(error));
    process.exitCode = 1;
  });
  const advice = `Its log is ${logFile}. End it with \`kill ${process.pid}\`.`;
  return { id: String(process.pid), lines: [...startupLines, advice] };
}

process.once('message', async (request: DetachRequest) => {
  const starting = 'worker' in request ? startDetachedWorker(request.worker) : startDetachedRun(request);
  const report = await starting.catch((error): StartupReport => ({ lines: [], error: explainError(error) }));
  // The callback swallows a failure to send, so the work continues even if the parent process has exited.
  process.send?.(report, () => {
    if (process.connected) process.disconnect();
  });
});
