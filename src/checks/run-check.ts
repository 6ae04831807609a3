// Runs the commands of a check, and reads the test results from their output or from a JUnit report.

import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { ifPresent } from '../base/files.js';
import { KB, LIMITS } from '../base/limits.js';
import { joinParagraphs, toOneLine } from '../base/text.js';
import { decodeLoosely, readFileStart } from '../base/text-file.js';
import { classifyExit } from '../engine/checks/classify-exit.js';
import { sumResults, type TestResults } from '../engine/checks/test-results.js';
import type { CheckDefinition, CheckResult } from '../engine/checks/types.js';
import type { ReportNotice } from '../engine/notices.js';
import type { Preset } from '../preset/types.js';
import { describeExit } from '../process/supervisor.js';
import { joinLinesAsChain, stopsAtFailingLine } from '../shell/check-script.js';
import type { ShellRequest, ShellResult } from '../shell/run-shell.js';
import { buildCheckDefinition } from './definition.js';
import { readJunit } from './junit.js';
import { TestResultsReader } from './read-results.js';

/** Where and how a check's commands run. */
export interface CheckRunner {
  /** The directory in which `runShell` runs commands. */
  cwd: string;
  preset: Preset;
  /** The environment that hats was started with. */
  env: NodeJS.ProcessEnv;
  runShell(request: Pick<ShellRequest, 'run' | 'isCheck' | 'tailBytes' | 'env' | 'onOutput'>): Promise<ShellResult>;
  /** Fills in a command's placeholders. */
  formatCommand(command: string): string;
  maskSecrets(text: string): string;
  notice: ReportNotice;
}

/** How much of the end of a command's output an agent is shown. */
const REPORTED_BYTES = 8 * KB;
const BLOCKED_WRITE = /\bEROFS\b|read-only file system/i;

/** Runs one shell command, and reads its test results. */
export async function runCommand(runner: CheckRunner, command: string): Promise<CheckResult> {
  const { cwd, preset } = runner;
  const reportPath = preset.loop.testReport ? resolve(cwd, preset.loop.testReport) : undefined;
  const reportBefore = statReport(reportPath);
  const outputReader = new TestResultsReader(cwd);
  const { exit, output, failureLines } = await runner.runShell({
    run: command,
    isCheck: true,
    tailBytes: REPORTED_BYTES,
    // Test runners do not start their watch mode if CI is set.
    env: { CI: runner.env.CI ?? 'true' },
    onOutput: (chunk) => outputReader.write(chunk),
  });

  // A report that this command did not write says nothing about it.
  const report = statReport(reportPath);
  const hasNewReport = report !== undefined && report.size > 0 && report.changedAt !== reportBefore?.changedAt;
  const results = hasNewReport ? readTestReport(runner, report) : outputReader.end();
  const earlierLines = failureLines.length > 0 ? `Earlier in its output:\n${failureLines.join('\n')}` : undefined;
  const result = {
    status: classifyExit(exit, output, results),
    ending: describeExit(exit),
    results,
    output: joinParagraphs(earlierLines, output),
  };
  return preset.sandbox ? accountForSandbox(runner, result) : result;
}

interface ReportFile {
  path: string;
  size: number;
  changedAt: bigint;
}

function statReport(path: string | undefined): ReportFile | undefined {
  if (!path) return undefined;
  const stats = ifPresent(() => statSync(path, { bigint: true }));
  return stats && { path, size: Number(stats.size), changedAt: stats.ctimeNs };
}

function readTestReport(runner: CheckRunner, { path, size }: ReportFile): TestResults | undefined {
  if (size > LIMITS.testReportBytes) {
    runner.notice(
      'test-report-too-large',
      `${runner.preset.loop.testReport} is over the limit of 50 MB, so hats read no test results. Keep the tests' output out of it.`,
    );
    return undefined;
  }
  const xml = runner.maskSecrets(decodeLoosely(readFileStart(path, size)));
  // With relative paths, a test has the same name in every worktree.
  return readJunit(xml.replaceAll(`${runner.cwd}/`, ''));
}

/**
 * A tool that writes outside the project, as nyc does, fails in the sandbox whatever an agent changes. Unless a test
 * failed too, such a check counts as one that cannot run.
 */
function accountForSandbox(runner: CheckRunner, result: CheckResult): CheckResult {
  if (result.status !== 'failed' || !BLOCKED_WRITE.test(result.output)) return result;
  runner.notice(
    'sandbox-blocked-write',
    'The sandbox kept a check from writing a file. List the place under `sandbox.write`, or have the check write to $TMPDIR.',
  );
  return result.results?.failed.length ? result : { ...result, status: 'missing' };
}

function hasOnlyTestFailures({ status, results }: CheckResult): boolean {
  return status === 'failed' && results !== undefined && results.failed.length > 0 && !results.incomplete;
}

/**
 * Runs the commands of `definition` in order until one fails, and adds up their test results. With
 * `allowsKnownFailures`, it continues after a command in which only tests failed.
 */
export async function runChain(
  runner: CheckRunner,
  { links, opaque }: CheckDefinition,
  { allowsKnownFailures }: { allowsKnownFailures: boolean },
): Promise<CheckResult> {
  const commandResults: CheckResult[] = [];
  let whyIncomplete = opaque && `a failure in \`${opaque}\` may keep the rest of it from running`;
  for (const link of links) {
    const result = await runCommand(runner, link);
    commandResults.push(result);
    if (result.status === 'passed' || (allowsKnownFailures && hasOnlyTestFailures(result))) continue;
    // A link may start with commands that prepare it, such as `cd`, so the message names only its last part.
    const failedCommand = toOneLine(link.split(' && ').at(-1) ?? '', 100);
    whyIncomplete = `\`${failedCommand}\` failed, and not by a test that it names`;
    break;
  }

  const total = sumResults(commandResults.map(({ results }) => results));
  const lastFailure = commandResults.findLast(({ status }) => status !== 'passed');
  if (!lastFailure) return { ...(commandResults.at(-1) as CheckResult), results: total };
  return { ...lastFailure, results: total && { ...total, incomplete: total.incomplete ?? whyIncomplete } };
}

/**
 * Runs a check so that known failures hide nothing that would come after them. A plain command runs as it was
 * written. A chain of commands, or a command that would stop at its first failure, runs as `definition` gives it.
 * A check of several lines is a chain too.
 */
export function runPastTestFailures(runner: CheckRunner, command: string, definition: CheckDefinition) {
  const script = runner.formatCommand(command);
  if (stopsAtFailingLine(script)) {
    const chain = joinLinesAsChain(script);
    const canSplit = chain !== undefined && !stopsAtFailingLine(chain);
    const lines = canSplit
      ? buildCheckDefinition(chain, runner.cwd)
      : { links: [command], opaque: toOneLine(script, 100) };
    return runChain(runner, lines, { allowsKnownFailures: true });
  }
  const { links, opaque } = definition;
  // The definition adds this flag to `cargo test`, and the command as written may lack it.
  const disablesFailFast = links.some((link) => link.includes('--no-fail-fast'));
  const isChain = links.length > 1 || opaque !== undefined || disablesFailFast;
  return isChain ? runChain(runner, definition, { allowsKnownFailures: true }) : runCommand(runner, command);
}
