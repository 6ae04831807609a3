import { formatCount } from '../../base/text.js';
import type { Review } from '../../engine/review.js';

/** Describes which changes a review covers, with a hint if it could cover more. */
export function describeReview({ title, hint, files, parts, skipped }: Review): string[] {
  const sizes = [
    formatCount(files, 'file'),
    skipped.length > 0 && `${skipped.length} only listed`,
    parts.length > 1 && `in ${parts.length} parts`,
  ];
  return [`${title}: ${sizes.filter(Boolean).join(', ')}`, ...(hint ? [hint] : [])];
}
