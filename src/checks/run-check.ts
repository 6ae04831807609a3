import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { ifPresent } from '../base/files.js';
import { KB, LIMITS } from '../base/limits.js';
import { oneLine, paragraphs } from '../base/text.js';
import { decodeLoosely, readStart } from '../base/text-file.js';
import { sumResults, type TestResults } from '../engine/checks/test-results.js';
import type { CheckRun, Definition } from '../engine/checks/types.js';
import type { Step } from '../engine/state.js';
import { describeExit, type Exit } from '../process/supervisor.js';
import { type RunContext, shell } from '../run/actions/context.js';
import { readJunit } from './junit.js';
import { ResultsReader } from './read-results.js';

export interface CheckPlace {
  step?: Step;
  cwd: string;
  log: string;
  timeout: number;
}

export interface Ran extends CheckRun {
  /** As much of the output as a prompt gets. */
  output: string;
}

const REPORTED_BYTES = 8 * KB;

/** A shell has codes of its own for a command that could not run, and for one that a signal ended. */
function statusOf(exit: Exit, output: string): CheckRun['status'] {
  if (exit.cause !== 'exit') return exit.cause === 'not-started' ? 'missing' : 'cut';
  if (exit.code === 0) return 'passed';
  if (exit.code === 126 || exit.code === 127 || /python[\d.]*: No module named pytest$/.test(output)) return 'missing';
  return exit.code > 128 && exit.code <= 128 + 64 ? 'cut' : 'failed';
}

function readReport(run: RunContext, path: string, size: number, cwd: string): TestResults | undefined {
  if (size > LIMITS.testReportBytes) {
    const name = run.state.preset.loop.testReport;
    run.notice(
      'test-report-too-large',
      `${name} is over the limit of 50 MB, so hats read no test results. Keep the tests' output out of it.`,
    );
    return undefined;
  }
  return readJunit(run.secrets.masker.text(decodeLoosely(readStart(path, size))).replaceAll(`${cwd}/`, ''));
}

/** Runs one command of a check, and reads its results. */
export async function runCommand(run: RunContext, command: string, { step, ...place }: CheckPlace): Promise<Ran> {
  const { testReport } = run.state.preset.loop;
  const report = testReport && resolve(place.cwd, testReport);
  const writtenAt = () => (report ? ifPresent(() => statSync(report, { bigint: true }).ctimeNs) : undefined);
  const [before, reader] = [writtenAt(), new ResultsReader(place.cwd)];
  const { exit, output, clues } = await shell(run, step, {
    ...place,
    run: command,
    keep: REPORTED_BYTES,
    // So that no runner waits in watch mode.
    env: { CI: run.env.CI ?? 'true' },
    onOutput: (chunk) => reader.write(chunk),
  });
  // A report that this command did not write says nothing about it.
  const isFresh = report && ![undefined, before].includes(writtenAt());
  const size = isFresh ? (ifPresent(() => statSync(report).size) ?? 0) : 0;
  const results = isFresh && size > 0 ? readReport(run, report, size, place.cwd) : reader.end();
  const earlier = clues.length > 0 && `Earlier in its output:\n${clues.join('\n')}`;
  const ran = {
    status: statusOf(exit, output),
    ending: describeExit(exit),
    results,
    output: paragraphs(earlier, output),
  };
  return run.state.preset.sandbox ? inSandbox(run, ran) : ran;
}

/** A tool that writes outside the project, as nyc does, fails in the sandbox whatever an agent changes. */
function inSandbox(run: RunContext, ran: Ran): Ran {
  if (ran.status !== 'failed' || !/\bEROFS\b|read-only file system/i.test(ran.output)) return ran;
  run.notice(
    'sandbox-blocked-write',
    'The sandbox kept a check from writing a file. List the place under `sandbox.write`, or have the check write to $TMPDIR.',
  );
  return ran.results?.failed.length ? ran : { ...ran, status: 'missing' };
}

/** Runs a check's commands in turn. With `pastTests`, it goes on after one in which only tests have failed. */
export async function runChain(run: RunContext, { links, opaque }: Definition, place: CheckPlace, pastTests: boolean) {
  const all: Ran[] = [];
  let doubt = opaque && `a failure in \`${opaque}\` may keep the rest of it from running`;
  for (const link of links) {
    const ran = await runCommand(run, link, place);
    all.push(ran);
    if (ran.status === 'passed') continue;
    if (pastTests && ran.status === 'failed' && ran.results?.failed.length && !ran.results.incomplete) continue;
    doubt = `\`${oneLine(link.split(' && ').at(-1) ?? '', 100)}\` failed, and not by a test that it names`;
    break;
  }
  const last = all.findLast(({ status }) => status !== 'passed') ?? (all.at(-1) as Ran);
  const results = sumResults(all.map(({ results }) => results));
  const doubted = last.status !== 'passed' && results && { ...results, incomplete: results.incomplete ?? doubt };
  return { ...last, results: doubted || results };
}

/** A plain command runs as it was written. Only one that is a chain, or that stops early, is taken apart. */
export async function runCheck(
  run: RunContext,
  command: string,
  definition: Definition,
  place: CheckPlace,
): Promise<Ran> {
  const { links, opaque } = definition;
  const isChain = links.length > 1 || opaque !== undefined || links.some((link) => link.includes('--no-fail-fast'));
  return isChain && run.state.overrides.knownFailures
    ? runChain(run, definition, place, true)
    : runCommand(run, command, place);
}
