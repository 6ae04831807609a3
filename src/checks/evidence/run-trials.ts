// Runs the trials that the engine's judge asks for. What their results mean is decided in engine/evidence/judge-trials.ts.

import { explainError } from '../../base/errors.js';
import { toOneLine } from '../../base/text.js';
import type { CheckResult } from '../../engine/checks/types.js';
import type { PathKind } from '../../engine/evidence/classify-path.js';
import { findEmbeddedTests } from '../../engine/evidence/embedded-tests.js';
import { judgeTrials, type Trial, type TrialResult, type TrialSetup } from '../../engine/evidence/judge-trials.js';
import type { CollectedEvidence } from '../../engine/evidence/types.js';
import type { Git } from '../../git/git.js';
import { listTreeFiles } from '../../git/trees.js';
import { TreeComparison } from './tree-comparison.js';
import type { TrialWorktree } from './trial-worktree.js';

export interface TrialContext extends Pick<TrialSetup, 'mode' | 'knownFailures'> {
  git: Git;
  worktree: TrialWorktree;
  trees: { start: string; delivered: string; failingTest?: string };
  classify(path: string): PathKind;
  /** Creates a tree, and protects it from `git gc`. */
  pin(create: () => Promise<string>): Promise<string>;
  /** Runs the project's check in `cwd`. `title` says which trial it is, for the log. */
  runCheck(cwd: string, title: string): Promise<CheckResult>;
  signal: AbortSignal;
}

/** The delivered files compared with the starting ones, and with those of the last check that had to fail. */
interface Comparisons {
  start: TreeComparison;
  failingTest?: TreeComparison;
}

const MAX_PROBLEM_LENGTH = 400;

const TITLES: Record<Trial['files'], string> = {
  delivered: 'the delivered files',
  starting: 'the starting files',
  'source-undone': 'the new tests, with the source changes undone',
  'source-removed': 'the new tests, with the changed source files removed',
  'old-tests': 'the starting tests, on the new source',
  'failing-test': 'the tests that had to fail first, on the new source',
};

/** Returns undefined if the run is aborted first. */
export async function runTrials(
  context: TrialContext,
): Promise<Pick<CollectedEvidence, 'trials' | 'keepsTestCode'> | undefined> {
  const { git, trees, classify, signal } = context;
  const compare = (earlier: string) => TreeComparison.read(git, earlier, trees.delivered, classify);
  const comparisons = {
    start: await compare(trees.start),
    failingTest: trees.failingTest === undefined ? undefined : await compare(trees.failingTest),
  };
  const setup = await buildSetup(context, comparisons);
  const results: TrialResult[] = [];
  while (!signal.aborted) {
    const judgement = judgeTrials(setup, results);
    if ('evidence' in judgement)
      return { trials: judgement.evidence, keepsTestCode: comparisons.start.keepsTestCode() };
    results.push(await runTrial(context, comparisons, judgement.next).catch(describeProblem));
  }
  return undefined;
}

const describeProblem = (error: unknown) => ({
  problem: `hats could not prepare a clean checkout. ${toOneLine(explainError(error), MAX_PROBLEM_LENGTH)}`,
});

async function buildSetup(context: TrialContext, { start, failingTest }: Comparisons): Promise<TrialSetup> {
  const { mode, knownFailures } = context;
  const oldTests = await start.findTestChanges();
  // With no tests at all, a runner such as pytest fails, which would say nothing about the work.
  const hasOldTests = oldTests.changed.length === 0 || (await hadTests(context));
  return {
    mode,
    knownFailures,
    changedSource: start.listChangedSource({ includeDeleted: mode === 'undo' }),
    newEmbeddedTests: start.listNewEmbeddedTests(),
    earlierTests: {
      'old-tests': hasOldTests ? oldTests : undefined,
      'failing-test': await failingTest?.findTestChanges(),
    },
  };
}

async function hadTests({ git, trees, classify }: TrialContext): Promise<boolean> {
  const mayHoldTests = (path: string) => {
    const kind = classify(path);
    return kind === 'test' || kind === 'runner-config' || (kind === 'source' && findEmbeddedTests(path) !== undefined);
  };
  return (await listTreeFiles(git, trees.start)).some(({ path }) => mayHoldTests(path));
}

async function runTrial(context: TrialContext, comparisons: Comparisons, trial: Trial): Promise<CheckResult> {
  const { worktree, trees, pin, runCheck } = context;
  await worktree.prepareFor(trees.delivered);
  const cwd = await worktree.switchTo(await pin(() => buildTree(context, comparisons, trial)));
  const result = await runCheck(cwd, TITLES[trial.files]);
  // The tests may have passed without the source only because an earlier trial left its compiled form behind.
  const lacksSource = trial.files === 'source-undone' || trial.files === 'source-removed';
  if (!lacksSource || result.status !== 'passed' || !(await worktree.removeBuildOutput())) return result;
  return runCheck(cwd, `${TITLES[trial.files]}, and with no build output`);
}

async function buildTree(
  { trees }: TrialContext,
  { start, failingTest = start }: Comparisons,
  trial: Trial,
): Promise<string> {
  switch (trial.files) {
    case 'delivered':
      return trees.delivered;
    case 'starting':
      return trees.start;
    case 'source-undone':
      return start.buildWithSourceUndone();
    case 'source-removed':
      return start.buildWithSourceRemoved();
    case 'old-tests':
      return start.buildWithEarlierTests(trial.except);
    case 'failing-test':
      return failingTest.buildWithEarlierTests(trial.except);
  }
}
