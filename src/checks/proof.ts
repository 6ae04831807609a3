// A hat can prove a bug by writing a test that fails. This collects the patch and the failure for the engine to judge.

import { readFileRange, writeFile } from '../base/files.js';
import { LIMITS, MB } from '../base/limits.js';
import { judgeProof } from '../engine/checks/proof.js';
import type { TestResults } from '../engine/checks/test-results.js';
import type { Baseline, Proof } from '../engine/checks/types.js';
import { createPathClassifier } from '../engine/evidence/classify-path.js';
import type { Checkout } from '../git/checkout.js';
import { diffTrees, toExcludePathspecs } from '../git/trees.js';
import { extractTestFailure } from '../shell/failure-lines.js';

/** How much of the end of the check's output is searched for the test's failure. */
const SEARCHED_BYTES = 10 * MB;

export interface ProofRequest {
  checkout: Checkout;
  /** The commits before and after the step that wrote the test. */
  work: { before: string; after: string };
  /** The results of the check that failed on that work. */
  results?: TestResults;
  baseline?: Baseline;
  /** The file with the check's output, and the offset at which that output ends. */
  log: { path: string; end: number };
  /** Where the patch is saved if it proves the bug. */
  patchFile: string;
  /** The preset's `test_files`. */
  testFiles?: string[];
  maskSecrets(text: string): string;
}

/** Finds out what a step's work proves, after its check has failed as expected. */
export async function collectProof(request: ProofRequest): Promise<Proof> {
  const { git, scratchpads } = request.checkout;
  const { before, after } = request.work;
  const changes = await diffTrees(git, before, after);
  const paths = changes.map(({ path }) => path).filter((path) => !scratchpads.includes(path));
  const patch = await git.run(['diff-tree', '-p', '--binary', before, after, '--', ...toExcludePathspecs(scratchpads)]);
  if (patch.length > LIMITS.proofBytes) return { unproved: 'Its patch is over the limit of 64 KB.' };

  const proof = judgeProof(
    { paths, patch, results: request.results },
    request.baseline,
    createPathClassifier({ testFiles: request.testFiles, prefix: request.checkout.git.prefix }),
  );
  if ('unproved' in proof) return proof;
  writeFile(request.patchFile, request.maskSecrets(patch));
  return { ...proof, failure: extractTestFailure(readOutput(request.log), proof.tests[0]) };
}

function readOutput({ path, end }: ProofRequest['log']): string {
  const start = Math.max(0, end - SEARCHED_BYTES);
  return readFileRange(path, start).toString('utf8', 0, end - start);
}
