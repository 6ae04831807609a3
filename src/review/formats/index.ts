import type { Format } from '../../preset/result-format.js';
import type { ReviewResult } from '../review-result.js';
import { github } from './github.js';
import { json } from './json.js';
import { markdown } from './markdown.js';
import { sarif } from './sarif.js';

export const FORMATTERS: Record<Format, (review: ReviewResult) => string> = { markdown, json, sarif, github };
