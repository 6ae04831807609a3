import type { Proof } from '../../base/checks.js';
import { writeFile } from '../../base/files.js';
import { KB, LIMITS } from '../../base/limits.js';
import { firstBytes, lastBytes } from '../../base/text.js';
import { baselineFor } from '../../engine/checks/fold-checks.js';
import { judgeProof } from '../../engine/checks/proof.js';
import type { Step } from '../../engine/state.js';
import type { Check } from '../../preset/types.js';
import { failureLines } from '../../workspace/checks/failure-lines.js';
import { fromGit } from '../../workspace/git/git.js';
import { changesBetween, excluding } from '../../workspace/git/trees.js';
import { checkoutOf, type RunContext } from '../work/context.js';
import { workOf } from '../work/landing.js';
import type { Ran } from './run-check.js';

/** What a step's work proves, now that its check has failed on it. */
export async function proofOf(run: RunContext, step: Step, check: Check, { results, output }: Ran): Promise<Proof> {
  const { git, scratchpads } = checkoutOf(run);
  const { before, after } = workOf(step);
  const changes = (await changesBetween(git, before, after)).filter(({ path }) => !scratchpads.includes(path));
  const patch = fromGit(await git.run(['diff-tree', '-p', '--binary', before, after, '--', ...excluding(scratchpads)]));
  if (patch.length > LIMITS.proofBytes) return { unproved: 'Its patch is over the limit of 64 KB.' };
  const paths = changes.map(({ path }) => fromGit(path));
  const proof = judgeProof({ paths, patch, results, output: failureIn(output) }, baselineFor(run.state, check));
  if ('patch' in proof) writeFile(run.folder.stepFile(step.step, 'proof.patch'), run.secrets.masker.text(patch));
  return proof;
}

/** From the first line that speaks of a failure, since a whole suite's output would bury it. */
function failureIn(output: string): string {
  const [first] = failureLines(output);
  return first ? firstBytes(output.slice(Math.max(0, output.indexOf(first))), 2 * KB) : lastBytes(output, 2 * KB);
}
