// Runs a run in the terminal: its progress goes to stderr, and its result to stdout.
import { disableCiCommands } from '../base/escapes.js';
import { findRun, type Run, type RunFlags } from '../run/index.js';
import { renderRunSummary } from '../ui/terminal/summary.js';
import { watchRun } from '../ui/terminal/watch.js';
import { readClosingReport } from './closing-report.js';
import { getLaunchOptions, type LaunchRequest, launchInThisProcess } from './launch-request.js';
import { print, printError, printJson } from './output.js';
import { listenForInterruption } from './signals.js';
import { isDefaultRun } from './which-run.js';

/** GitHub Actions and Azure Pipelines (`TF_BUILD`) both treat certain lines of output as commands. */
const isInCi = process.env.GITHUB_ACTIONS !== undefined || process.env.TF_BUILD !== undefined;

/** Starts a run, shows it until it ends, and sets the exit code. */
export async function runInForeground(request: LaunchRequest, flags: RunFlags): Promise<void> {
  const cwd = getLaunchOptions(request).cwd ?? process.cwd();
  const dashboard = flags.web ? await (await import('../ui/web/server.js')).serveDashboard(cwd) : undefined;
  try {
    const run = await launchInThisProcess(request, listenForInterruption());
    // With --json or --format, a program reads stdout, so the URL must not go there.
    const printUrl = flags.json || flags.format ? printError : print;
    if (dashboard) printUrl(dashboard.url(run.id));
    await showRun(run, cwd, flags);
  } finally {
    await dashboard?.close();
  }
}

async function showRun(run: Run, cwd: string, { json, quiet }: RunFlags): Promise<void> {
  if (json) run.events.on('record', (record) => printJson(record));
  const client = findRun(cwd, run.id);
  const stopWatching = watchRun(run, {
    stream: process.stderr,
    input: process.stdin,
    home: client.folder.home,
    quiet,
    plain: json,
  });
  const ended = await run.done;
  stopWatching();
  if (!json && ended.result) {
    // An agent's text must not be read as CI commands, but the `github` format consists of them.
    print(isInCi && ended.format !== 'github' ? disableCiCommands(ended.result) : ended.result);
    printError('');
  }
  const report = await readClosingReport(client, ended);
  printError(renderRunSummary(ended, { report, columns: process.stderr.columns, implied: isDefaultRun(client) }));
  if (ended.failedOn) printError(`\n${ended.failedOn} So --fail-on makes the exit code ${ended.exitCode}.`);
  process.exitCode = ended.exitCode;
}
