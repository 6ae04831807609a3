import { HatsError } from '../base/errors.js';
import type { Base, Review } from '../engine/review.js';
import { type DiffContext, isReview, readReview } from './changes-shown.js';
import { findBase } from './diff/scope.js';

/** What a run settles about its review before it spends anything. `ref` is its `--base`. */
export async function openReview(
  context: DiffContext,
  ref: string | undefined,
): Promise<{ base?: Base; read?: { review?: Review } }> {
  const { checkout } = context;
  if (ref !== undefined && !checkout)
    throw new HatsError('--base needs a git repository, and this folder is in none. Leave it out.');
  const base = ref === undefined || !checkout ? undefined : await findBase(checkout.git, ref);
  const state = { ...context.state, base };
  return { base, read: isReview(state) ? { review: await readReview({ ...context, state }) } : undefined };
}
