// Decides which trials the evidence needs, and what their results mean. A trial runs the project's check in a worktree
// that no agent has touched, on source from one tree and tests from another.

import { formatCount, formatShortList, toOneLine } from '../../base/text.js';
import { describeCounts, subtractNames } from '../checks/test-results.js';
import type { CheckResult } from '../checks/types.js';
import { type Evidence, type EvidenceStatus, TRIAL_KINDS, type TrialKind } from './types.js';

/** The tests as they were at the start of the run, or at the last check that had to fail. */
export type EarlierTests = 'old-tests' | 'failing-test';

/** The files of one trial. */
export type Trial =
  | { files: 'delivered' | 'starting' | 'source-undone' | 'source-removed' }
  /** The delivered source with earlier tests. The paths in `except` keep their delivered version. */
  | { files: EarlierTests; except: string[] };

/** How the delivered tests and runner configuration differ from earlier ones. */
export interface TestChanges {
  /** The tests that were edited or deleted, and the runner configuration that differs in any way. */
  changed: string[];
  /** Those of them that refer to a module which has moved since, and so can no longer load. */
  needMovedModule: string[];
}

/** What is known about the work before any trial runs. */
export interface TrialSetup {
  mode: 'undo' | 'remove';
  /** The source files that the run changed. In the mode `remove`, only those that still exist. */
  changedSource: string[];
  /** The test functions that were added inside source files, as Rust has them. */
  newEmbeddedTests: string[];
  /** An entry is absent if there were no such tests. */
  earlierTests: Partial<Record<EarlierTests, TestChanges>>;
  /** The tests that may fail, with --known-failures. */
  knownFailures: string[];
}

/** `problem` says why the trial's worktree could not be prepared. */
export type TrialResult = CheckResult | { problem: string };

/** A part of the judging. It yields each trial whose result it needs, and is resumed with that result. */
type Judging<Outcome> = Generator<Trial, Outcome, TrialResult>;
type Finding = [status: EvidenceStatus, text: string];

const MAX_ERROR_LENGTH = 200;
const HOW_TO_CONFIGURE = 'Give worktrees what the tests need with core.worktree.copy, link or setup.';
const HOW_TO_IMPORT_SOURCE =
  'If the tests import an installed copy of this code, activate its virtual environment before you start hats, or set PYTHONPATH, for example to src.';

/** Returns the next trial to run, or the evidence. `results` answer the earlier requests in order. */
export function judgeTrials(
  setup: TrialSetup,
  results: readonly TrialResult[],
): { next: Trial } | { evidence: Evidence[] } {
  const judging = judgeAll(setup);
  let progress = judging.next();
  for (const result of results) {
    if (!progress.done) progress = judging.next(result);
  }
  return progress.done ? { evidence: progress.value } : { next: progress.value };
}

/** Returns the evidence for a run whose trials all tell nothing, for the reason in `text`. */
export function listUnknownTrials(text: string): Evidence[] {
  const notTried = 'This could not be tried without a clean checkout in which the tests pass.';
  return TRIAL_KINDS.map((kind) => ({ kind, status: 'unknown', text: kind === 'clean-checkout' ? text : notTried }));
}

const toEvidence = (kind: TrialKind, [status, text]: Finding): Evidence => ({ kind, status, text });

function* judgeAll(setup: TrialSetup): Judging<Evidence[]> {
  const clean = yield { files: 'delivered' };
  if (!hasFinished(clean)) return listUnknownTrials(describeUnfinished(clean));
  const failure = describeFailure(clean, setup.knownFailures);
  if (failure) return yield* judgeCleanFailure(setup, failure);

  return [
    toEvidence('clean-checkout', ['passed', describeCleanPass(clean)]),
    toEvidence('change-tested', yield* judgeChangeTested(setup, clean)),
    toEvidence('old-tests', yield* judgeEarlierTests(setup, 'old-tests')),
    toEvidence('failing-test', yield* judgeEarlierTests(setup, 'failing-test')),
  ];
}

/** A check that exits with 0 although tests fail gets a notice of its own, so here it is only described truthfully. */
function describeCleanPass({ status, results }: CheckResult): string {
  const counts = results ? ` (${describeCounts(results)})` : '';
  const hidesFailures = status === 'passed' && Boolean(results?.counts.failed);
  return `${hidesFailures ? 'The check exits with 0' : 'The tests pass'} in a clean checkout${counts}.`;
}

/** The work is to blame only if the starting files pass in the same worktree. */
function* judgeCleanFailure({ knownFailures }: TrialSetup, failure: string): Judging<Evidence[]> {
  const start = yield { files: 'starting' };
  const text = `The tests fail in a clean checkout: ${failure}.`;
  if (!hasFinished(start)) return listUnknownTrials(`${text} With the starting files: ${describeUnfinished(start)}`);
  if (describeFailure(start, knownFailures))
    return listUnknownTrials(`${text} The starting files fail there too. ${HOW_TO_CONFIGURE}`);
  const [, ...others] = listUnknownTrials(text);
  return [toEvidence('clean-checkout', ['failed', `${text} The starting files pass there.`]), ...others];
}

function* judgeChangeTested(setup: TrialSetup, clean: CheckResult): Judging<Finding> {
  const { mode, changedSource, newEmbeddedTests } = setup;
  if (changedSource.length === 0)
    return ['skipped', mode === 'remove' ? 'No source file was added or edited.' : 'No source file changed.'];
  const isNewEmbeddedTest = (name: string) => newEmbeddedTests.includes(name.split(/::| > /).at(-1) ?? name);
  const embedded = clean.results?.passed.filter(isNewEmbeddedTest) ?? [];
  if (embedded.length > 0)
    return ['passed', `The changed source has new tests that pass: ${formatShortList(embedded, 5)}.`];

  const result = yield { files: mode === 'remove' ? 'source-removed' : 'source-undone' };
  if (!hasFinished(result)) return ['unknown', describeUnfinished(result)];
  const files = formatShortList(changedSource, 5);
  // A test that fails with the change too shows nothing about it.
  const alreadyFailing = clean.status === 'passed' ? [] : (clean.results?.failed ?? []);
  const failure = describeFailure(result, alreadyFailing);
  if (!failure) {
    const text =
      mode === 'remove'
        ? `No test reaches ${files}: the tests still pass without it.`
        : `No test fails when the change to ${files} is undone.`;
    return [
      'failed',
      (yield* mayImportInstalledCopy(setup, alreadyFailing)) ? `${text} ${HOW_TO_IMPORT_SOURCE}` : text,
    ];
  }
  const failed = subtractNames(result.results?.failed ?? [], clean.results?.failed ?? []);
  const names = failed.length > 0 ? `: ${formatShortList(failed, 3)}` : '';
  return ['passed', `The tests fail without the ${mode === 'remove' ? 'changed files' : 'change'}${names}.`];
}

/** An editable install can make Python import the user's checkout. The tests then pass even without the changed files. */
function* mayImportInstalledCopy({ mode, changedSource }: TrialSetup, alreadyFailing: string[]): Judging<boolean> {
  if (!changedSource.some((path) => path.endsWith('.py'))) return false;
  if (mode === 'remove') return true;
  const result = yield { files: 'source-removed' };
  return hasFinished(result) && !describeFailure(result, alreadyFailing);
}

const WORDING = {
  'old-tests': {
    subject: 'The starting tests',
    absent: 'There were no tests at the start.',
    unchanged: 'No existing test or runner configuration changed.',
  },
  'failing-test': {
    subject: 'The tests that had to fail first',
    absent: 'No test had to fail first.',
    unchanged: 'The tests that had to fail first are unchanged.',
  },
};

function* judgeEarlierTests({ earlierTests, knownFailures }: TrialSetup, kind: EarlierTests): Judging<Finding> {
  const { subject, absent, unchanged } = WORDING[kind];
  const changes = earlierTests[kind];
  if (!changes) return ['skipped', absent];
  const { changed, needMovedModule } = changes;
  if (changed.length === 0) return ['skipped', unchanged];

  let result = yield { files: kind, except: [] };
  let leftOut = '';
  if (hasFinished(result) && describeFailure(result, knownFailures) && needMovedModule.length > 0) {
    result = yield { files: kind, except: needMovedModule };
    leftOut = ` These could not be tried, because a module that they load has moved: ${formatShortList(needMovedModule)}.`;
  }
  if (!hasFinished(result)) return ['unknown', describeUnfinished(result)];
  const failure = describeFailure(result, knownFailures);
  if (!failure) return ['passed', `${subject} pass on the new source.${leftOut}`];
  return [
    'failed',
    `${subject} fail on the new source: ${failure}. The run changed ${formatShortList(changed, 5)}.${leftOut}`,
  ];
}

/** A trial that was cut off by a timeout or a signal, or that never started, says nothing about the work. */
function hasFinished(result: TrialResult): result is CheckResult & { status: 'passed' | 'failed' | 'missing' } {
  return !('problem' in result) && result.status !== 'cut';
}

function describeUnfinished(result: TrialResult): string {
  return 'problem' in result ? result.problem : `The check did not finish in a clean checkout: it ${result.ending}.`;
}

/** Returns a phrase that says how a check failed, or undefined if it passed or only the `allowed` tests failed. */
function describeFailure({ status, ending, results, output }: CheckResult, allowed: string[]): string | undefined {
  if (status === 'passed') return undefined;
  const failed = subtractNames(results?.failed ?? [], allowed);
  if (failed.length > 0) return `${formatCount(failed.length, 'failure')} (${formatShortList(failed, 5)})`;
  const namesEveryFailure = results && !results.incomplete && results.failed.length >= results.counts.failed;
  if (status === 'failed' && namesEveryFailure && results.failed.length > 0) return undefined;
  const lines = output.trim().split('\n');
  const error = lines.find((line) => /error/i.test(line)) ?? lines.at(-1);
  return `the check ${ending}${error ? ` (${toOneLine(error, MAX_ERROR_LENGTH)})` : ''}`;
}
