import { statSync } from 'node:fs';
import { readFrom, writeFile } from '../base/files.js';
import { LIMITS, MB } from '../base/limits.js';
import { baselineFor } from '../engine/checks/fold-checks.js';
import { judgeProof } from '../engine/checks/proof.js';
import type { Proof } from '../engine/checks/types.js';
import type { Step } from '../engine/state.js';
import { changesBetween, excluding } from '../git/trees.js';
import type { Check } from '../preset/types.js';
import { checkoutOf, type RunContext } from '../run/actions/context.js';
import { workOf } from '../run/actions/landing.js';
import { failureOf } from '../shell/failure-lines.js';
import type { Ran } from './run-check.js';

/** What a step's work proves, now that its check has failed on it. */
export async function proofOf(
  run: RunContext,
  step: Step,
  check: Check,
  { results }: Ran,
  log: string,
): Promise<Proof> {
  const { git, scratchpads } = checkoutOf(run);
  const { before, after } = workOf(step);
  const changes = (await changesBetween(git, before, after)).filter(({ path }) => !scratchpads.includes(path));
  const patch = await git.run(['diff-tree', '-p', '--binary', before, after, '--', ...excluding(scratchpads)]);
  if (patch.length > LIMITS.proofBytes) return { unproved: 'Its patch is over the limit of 64 KB.' };
  const paths = changes.map(({ path }) => path);
  const proof = judgeProof({ paths, patch, results }, baselineFor(run.state, check));
  if ('unproved' in proof) return proof;
  writeFile(run.folder.stepFile(step.step, 'proof.patch'), run.secrets.masker.text(patch));
  const output = readFrom(log, Math.max(0, statSync(log).size - 10 * MB)).toString();
  return { ...proof, failure: failureOf(output, proof.tests[0]) };
}
