import type { Format } from '../../preset/result-format.js';
import type { ReviewResult } from '../review-result.js';
import { formatAnnotations } from './github.js';
import { formatReviewJson } from './json.js';
import { formatReviewMarkdown } from './markdown.js';
import { formatSarif } from './sarif.js';

/** The formatter for each value of `--format`. */
export const FORMATTERS: Record<Format, (review: ReviewResult) => string> = {
  markdown: formatReviewMarkdown,
  json: formatReviewJson,
  sarif: formatSarif,
  github: formatAnnotations,
};
