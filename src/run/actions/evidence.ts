// Collects evidence about the files that a run delivers: it finds those files, has the trials run on them, and compares
// them with the files that the reviewers approved.

import { explainError, HatsError } from '../../base/errors.js';
import { formatShortList } from '../../base/text.js';
import { diffWork } from '../../checks/evidence/diff-work.js';
import { listUnknownTrials } from '../../engine/evidence/judge-trials.js';
import { wantsTrials } from '../../engine/evidence/schedule.js';
import { type CollectedEvidence, TRIAL_KINDS } from '../../engine/evidence/types.js';
import type { Fact, RecordOf } from '../../engine/records.js';
import type { Reporter } from '../../engine/reporter.js';
import type { State } from '../../engine/state.js';
import type { Checkout } from '../../git/checkout.js';
import type { Git } from '../../git/git.js';
import { requireCheckout } from '../../git/require-checkout.js';
import { applyTreeChanges, writeEmptyTree } from '../../git/trees.js';
import { selectCommittable } from '../../publish/committable.js';
import { runAllTrials, type TrialsContext } from './trials.js';

export type EvidenceContext = TrialsContext & Reporter;

/** Returns the fact that answers `evidence.started`. A failure of git makes the evidence unknown, and the run goes on. */
export async function collectEvidence(
  run: EvidenceContext,
  { final }: Pick<RecordOf<'evidence.started'>, 'final'>,
): Promise<Fact> {
  const collected = await collect(run, final === true).catch((error): CollectedEvidence => {
    const text = `hats could not collect evidence. ${explainError(error)}`;
    if (!run.signal.aborted) run.warn(text);
    return { trials: wantsTrials(run.state) ? listUnknownTrials(text) : [] };
  });
  return { type: 'evidence.finished', final, collected: run.signal.aborted ? undefined : collected };
}

async function collect(run: EvidenceContext, isFinal: boolean): Promise<CollectedEvidence | undefined> {
  const { state } = run;
  const checkout = requireCheckout(run);
  const { git } = checkout;
  const commit = await git.resolve('HEAD^{commit}');
  const start = await findStartTree(git, state);
  const snapshot = await checkout.snapshot();
  const files = state.overrides.commit ? await findCommittedTree(run, commit, isFinal) : snapshot;
  const changes = await diffWork(checkout, state, start, files);
  const tree = await checkout.pin(() => applyTreeChanges(git, start, changes));
  if (changes.length === 0) return { tree, commit, isUnchanged: true, trials: [] };

  const changedSinceReview = isFinal ? await listChangesSinceReview(checkout, state, snapshot) : undefined;
  const examined = { tree, commit, changedSinceReview };
  if (!wantsTrials(state)) return { ...examined, trials: [] };
  const { latest, mustRepeatTrials } = state.flow.evidence;
  if (latest?.tree === tree && latest.trials.length > 0 && !mustRepeatTrials) return { ...latest, ...examined };

  const results = await runAllTrials(run, start, tree);
  // A commit cannot change while the trials run, but the files can, and no collection follows the final one.
  const correction = isFinal && !state.overrides.commit ? await correctForLateChanges(checkout, state, snapshot) : {};
  return results && { ...examined, ...results, ...correction };
}

/** Returns the fields to replace if the files have changed since `snapshot`, on which the trials ran. */
async function correctForLateChanges(
  checkout: Checkout,
  state: State,
  snapshot: string,
): Promise<Partial<CollectedEvidence>> {
  const current = await checkout.snapshot();
  const paths = (await diffWork(checkout, state, snapshot, current)).map(({ path }) => path);
  if (paths.length === 0) return {};
  const text = `${formatShortList(paths)} changed while hats was running the tests in a clean checkout.`;
  return {
    trials: TRIAL_KINDS.map((kind) => ({ kind, status: 'unknown', text })),
    changedSinceReview: await listChangesSinceReview(checkout, state, current),
  };
}

/** A revision is measured from the start of the first run. A run that commits does not deliver the user's own edits. */
async function findStartTree(git: Git, { revises, head, baseTree, overrides }: State): Promise<string> {
  const start = revises ?? { commit: head?.commit, baseTree };
  if (overrides.commit && !start.commit) return writeEmptyTree(git);
  const name = overrides.commit ? start.commit : start.baseTree;
  const tree = name && (await git.resolve(`${name}^{tree}`));
  if (!tree) throw new HatsError('git no longer has the files that the run began with.');
  return tree;
}

/** At the end, everything has been committed. Before that, this returns what the next commit would hold. */
async function findCommittedTree(run: EvidenceContext, commit: string | undefined, isFinal: boolean): Promise<string> {
  const checkout = requireCheckout(run);
  const committed = commit ?? (await writeEmptyTree(checkout.git));
  if (isFinal) return committed;
  const { changes } = await selectCommittable({ ...run, checkout }, committed, undefined);
  return checkout.pin(() => applyTreeChanges(checkout.git, committed, changes));
}

async function listChangesSinceReview(
  checkout: Checkout,
  state: State,
  snapshot: string,
): Promise<string[] | undefined> {
  const changed = new Set<string>();
  for (const approvedTree of state.flow.evidence.approvedTrees.values()) {
    if (!approvedTree) return undefined;
    for (const { path } of await diffWork(checkout, state, approvedTree, snapshot)) changed.add(path);
  }
  return [...changed];
}
