import { HatsError } from '../base/errors.js';
import type { Review, ReviewBase } from '../engine/review.js';
import { findBase } from './diff/scope.js';
import { type DiffContext, isReview, readReview } from './diff-placeholders.js';

/**
 * Resolves a run's `--base`, which is `ref`, before the run spends anything. If the run is a review, this also decides
 * what it reviews. `read` is then set, and its `review` is undefined if there is nothing to review.
 */
export async function openReview(
  context: DiffContext,
  ref: string | undefined,
): Promise<{ base?: ReviewBase; read?: { review?: Review } }> {
  const base = ref === undefined ? undefined : await resolveBase(context, ref);
  const state = { ...context.state, base };
  if (!isReview(state)) return { base, read: undefined };
  return { base, read: { review: await readReview({ ...context, state }) } };
}

function resolveBase({ checkout }: DiffContext, ref: string): Promise<ReviewBase> {
  if (!checkout) throw new HatsError('--base needs a git repository, and this folder is in none. Leave it out.');
  return findBase(checkout.git, ref);
}
