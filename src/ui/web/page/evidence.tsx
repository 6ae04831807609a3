// Shows evidence: the whole list in the Report panel, and one line for each collection in the timeline.

import { listEvidenceLines } from '../../../engine/evidence/evidence-lines.js';
import type { EvidenceStatus } from '../../../engine/evidence/types.js';
import type { ReportView, StepRow } from '../api.js';
import { Mark } from './parts.js';
import type { Tone } from './words.js';

const TONES: Record<EvidenceStatus, Tone> = { passed: 'good', failed: 'bad', unknown: 'warn', skipped: 'plain' };

export const EvidenceList = ({ report }: { report: ReportView }) => (
  <ul class="evidence-list" aria-label="Evidence">
    {listEvidenceLines(report).map(({ status, sign, label, text }) => (
      <li class={`evidence ${status}`}>
        <Mark sign={sign} label={status} tone={TONES[status]} />
        <span>
          <b>{label}:</b> <bdi>{text}</bdi>
        </span>
      </li>
    ))}
  </ul>
);

export const CollectedEvidence = ({ text, hasDoubts }: NonNullable<StepRow['evidence']>) => (
  <div class="evidence">
    {hasDoubts ? <Mark sign="!" label="look closely" tone="warn" /> : <Mark sign="✓" label="passed" tone="good" />}
    <small>Evidence: {text}</small>
  </div>
);

export const CollectingEvidence = () => (
  <div class="evidence" role="status">
    <Mark sign="●" label="under way" tone="live" />
    <small>Collecting evidence</small>
  </div>
);
