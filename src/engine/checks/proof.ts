// Decides whether a new, failing test proves a reviewer's finding. Only the patch and the test results count, and no
// claim by an agent does.

import { formatShortList, joinParagraphs } from '../../base/text.js';
import { createPathClassifier } from '../evidence/classify-path.js';
import type { State, Step } from '../state.js';
import { listNewFailures } from './failure-reasons.js';
import { describeFailures, subtractNames, type TestResults } from './test-results.js';
import type { Baseline } from './types.js';

/** Separates the file, the suites and the title in a test's full name. Only the title appears in the test's source. */
const TEST_NAME_SEPARATOR = / > |::/;
/** The lines of a patch from `diff --git` to that file's first hunk. Their `--- a/file` looks like a removed line. */
const FILE_HEADER = /^diff --git .*?(?=^@@|^diff --git |$(?!.))/gms;
/** A removed line, git's "\ No newline at end of file", and the same line added again. */
const NEWLINE_ADDED_AT_END = /^-(.*)\n\\.*\n\+\1$/gm;

interface ProofAttempt {
  /** The paths that the step changed. */
  paths: string[];
  patch: string;
  results?: TestResults;
}

const countTestsRun = (results?: TestResults) => (results ? results.counts.passed + results.counts.failed : 0);

export function judgeProof(
  { paths, patch, results }: ProofAttempt,
  baseline: Baseline | undefined,
  classify = createPathClassifier(),
): { unproved: string } | { tests: string[]; patch: string } {
  const otherFiles = paths.filter((path) => classify(path) !== 'test');
  if (paths.length === 0) return { unproved: 'No test was written.' };
  if (otherFiles.length > 0)
    return { unproved: `It changed files that are not tests: ${formatShortList(otherFiles)}.` };
  if (removesLines(patch)) return { unproved: 'It changed or removed lines of the tests that were there.' };
  // A baseline that passed needs no test results, because it is known to have had no failure.
  if (!results || !baseline || (baseline.status !== 'passed' && !baseline.results))
    return { unproved: 'hats could not read which tests failed, with it and without it.' };
  if (results.incomplete) return { unproved: `The tests did not run to their end: ${results.incomplete}.` };

  const before = baseline.results;
  const tests = listNewFailures(before, results);
  // A runner that names a file as a failing test could not load it.
  const unloaded = tests.filter((name) => paths.some((path) => name.endsWith(path)));
  if (unloaded.length > 0) return { unproved: `${formatShortList(unloaded)} failed to load, so no test in it ran.` };
  const noLongerPassing = subtractNames(before?.passed ?? [], results.passed);
  const addedTests = subtractNames(tests, noLongerPassing);
  const broken = subtractNames(tests, addedTests);
  if (broken.length > 0) return { unproved: `It broke tests that passed before: ${formatShortList(broken)}.` };
  const isInPatch = (name: string) => patch.includes(name.split(TEST_NAME_SEPARATOR).at(-1) ?? name);
  // A test's name may be computed, and so be absent from the patch. A higher count also shows that one was added.
  const hasNewTest = tests.some(isInPatch) || countTestsRun(results) > countTestsRun(before);
  if (tests.length === 0 || !hasNewTest) return { unproved: 'No new test failed.' };
  return { tests, patch };
}

/** Whether a patch removes any line. A last line that only gains its newline does not count. */
function removesLines(patch: string): boolean {
  const hunks = patch.replace(FILE_HEADER, '');
  return /^-/m.test(hunks.replace(NEWLINE_ADDED_AT_END, ''));
}

/** Describes a step's proof for the hat that receives its event, or returns undefined if the step attempted none. */
export function describeProofEvidence({ flow }: State, { step }: Step, topic: string): string | undefined {
  const { claim, proof } = flow.proofs.findLast((entry) => entry.step === step && entry.topic === topic) ?? {};
  if (!proof) return undefined;
  const claimLine = `It was asked to prove: ${claim}`;
  if ('unproved' in proof)
    return joinParagraphs(claimLine, `hats ran the check, and this is NOT proved. ${proof.unproved}`);
  const observation = `hats ran the check with this patch, and saw ${describeFailures(proof.tests, 'new failure')}.`;
  return joinParagraphs(claimLine, observation, proof.patch, proof.failure);
}
