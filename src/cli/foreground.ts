import { withoutCiCommands } from '../base/escapes.js';
import type { Run } from '../index.js';
import { findRun } from '../run/index.js';
import { summary } from '../ui/terminal/summary.js';
import { watch } from '../ui/terminal/watch.js';
import { print, printError, printJson } from './output.js';
import type { RunFlags } from './run-flags.js';
import { interruption } from './signals.js';
import { isImplied } from './which-run.js';

const isInCi = process.env.GITHUB_ACTIONS !== undefined || process.env.TF_BUILD !== undefined;

type Start = (signal: AbortSignal) => Promise<Run>;

/** Starts a run, shows it until it ends, and sets the exit code. */
export async function runInForeground(start: Start, flags: RunFlags): Promise<void> {
  const dashboard = flags.web ? await (await import('../ui/web/server.js')).serveDashboard(process.cwd()) : undefined;
  try {
    const run = await start(interruption());
    // Where a program reads stdout, nothing else goes there.
    if (dashboard) (flags.json || flags.format ? printError : print)(dashboard.url(run.id));
    await show(run, flags);
  } finally {
    await dashboard?.close();
  }
}

async function show(run: Run, { json, quiet }: RunFlags): Promise<void> {
  if (json) run.events.on('record', (record) => printJson(record));
  const client = findRun(process.cwd(), run.id);
  const stopWatching = watch(run, {
    stream: process.stderr,
    input: process.stdin,
    home: client.folder.home,
    quiet,
    plain: json,
  });
  const ended = await run.done;
  stopWatching();
  if (!json && ended.result) {
    print(isInCi && ended.format !== 'github' ? withoutCiCommands(ended.result) : ended.result);
    printError('');
  }
  printError(summary(ended, { columns: process.stderr.columns, implied: isImplied(client) }));
  if (ended.failedOn) printError(`\n${ended.failedOn} So --fail-on makes the exit code ${ended.exitCode}.`);
  process.exitCode = ended.exitCode;
}
