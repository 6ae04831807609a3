// When a failing test proves a finding. No agent's word counts here.

import { listSome, paragraphs } from '../../base/text.js';
import type { State, Step } from '../state.js';
import { describeFailures, type TestResults, without } from './test-results.js';
import type { Baseline } from './types.js';
import { newFailures } from './verdict.js';

const TEST_FILE =
  /(^|\/)(tests?|__tests__|specs?)\/|(^|\/)test[_.-][^/]*$|[._-](test|spec)s?\.\w+$|[a-z](Test|Spec)s?\.\w+$/;
/** These act on every test, and so can break any. */
const TEST_SETUP =
  /(^|\/)(conftest\.py|[^/]*(setup|config)[^/]*(?<![._](test|spec))\.\w+|package\.json|__mocks__\/.*)$/i;

export interface Attempt {
  /** The paths that differ, and the patch. */
  paths: string[];
  patch: string;
  results?: TestResults;
}

export function judgeProof(
  { paths, patch, results }: Attempt,
  baseline: Baseline | undefined,
): { unproved: string } | { tests: string[]; patch: string } {
  const others = paths.filter((path) => !TEST_FILE.test(path) || (TEST_SETUP.test(path) && !/(^|\/)test_/.test(path)));
  if (paths.length === 0) return { unproved: 'No test was written.' };
  if (others.length > 0) return { unproved: `It changed files that are not tests: ${listSome(others)}.` };
  if (removesLines(patch)) return { unproved: 'It changed or removed lines of the tests that were there.' };
  if (!results || !baseline || (baseline.status !== 'passed' && !baseline.results))
    return { unproved: 'hats could not read which tests failed, with it and without it.' };
  if (results.incomplete) return { unproved: `The tests did not run to their end: ${results.incomplete}.` };

  const before = baseline.results;
  const tests = newFailures(before, results);
  // A runner that names a file as a failing test could not load it.
  const unloaded = tests.filter((name) => paths.some((path) => name.endsWith(path)));
  if (unloaded.length > 0) return { unproved: `${listSome(unloaded)} failed to load, so no test in it ran.` };
  const broken = without(tests, without(tests, without(before?.passed ?? [], results.passed)));
  if (broken.length > 0) return { unproved: `It broke tests that passed before: ${listSome(broken)}.` };
  const isWritten = (name: string) => patch.includes(name.split(/ > |::/).at(-1) ?? name);
  const total = (of?: TestResults) => (of ? of.counts.passed + of.counts.failed : 0);
  if (tests.length === 0 || !(tests.some(isWritten) || total(results) > total(before)))
    return { unproved: 'No new test failed.' };
  return { tests, patch };
}

/** A last line that only gains its newline is not removed. */
function removesLines(patch: string): boolean {
  const hunks = patch.replace(/^diff --git .*?(?=^@@|^diff --git |$(?!.))/gms, '');
  return /^-/m.test(hunks.replace(/^-(.*)\n\\.*\n\+\1$/gm, ''));
}

/** What the next hat is told of a step's proof. */
export function evidenceOf({ flow }: State, { step }: Step, topic: string): string | undefined {
  const { claim, proof } = flow.proofs.findLast((found) => found.step === step && found.topic === topic) ?? {};
  if (!proof) return undefined;
  const asked = `It was asked to prove: ${claim}`;
  if ('unproved' in proof) return paragraphs(asked, `hats ran the check, and this is NOT proved. ${proof.unproved}`);
  const seen = `hats ran the check with this patch, and saw ${describeFailures(proof.tests, 'new failure')}.`;
  return paragraphs(asked, seen, proof.patch, proof.failure);
}
