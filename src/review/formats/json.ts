import { toTerminalSafeJson } from '../../base/escapes.js';
import type { ReviewResult } from '../review-result.js';

/** Programs depend on these fields, so each is listed here, and internal ones stay out. */
export function formatReviewJson({ verdict, summary, findings, omitted, skipped }: ReviewResult): string {
  return toTerminalSafeJson(
    {
      verdict,
      summary,
      findings: findings.map(({ severity, file = null, line = null, text, placed, proved, proof }) => ({
        severity,
        file,
        line,
        text,
        placed,
        proved,
        proof,
      })),
      omitted,
      skipped: skipped.map(({ file, why }) => ({ file, why })),
    },
    2,
  );
}
