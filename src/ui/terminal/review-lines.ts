import { count } from '../../base/text.js';
import type { Review } from '../../engine/review.js';

/** Which changes a review took, and what more it could have. */
export function describeReview({ title, hint, files, parts, skipped }: Review): string[] {
  const sizes = [
    count(files, 'file'),
    skipped.length > 0 && `${skipped.length} only listed`,
    parts.length > 1 && `in ${parts.length} parts`,
  ];
  return [`${title}: ${sizes.filter(Boolean).join(', ')}`, ...(hint ? [hint] : [])];
}
