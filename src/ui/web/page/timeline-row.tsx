import { formatDuration } from '../../../base/time.js';
import type { StepRow } from '../api.js';
import { CollectedEvidence } from './evidence.js';
import { Mark, Role } from './parts.js';
import { buildLink, type PageLocation } from './place.js';
import { summarizeRow } from './row-summary.js';
import { getHueClass, type RunModel } from './run-model.js';
import { StepView } from './step.js';
import type { TimeScale } from './time-scale.js';
import { ACTIVITY_LABELS, formatCostCell, isWait } from './words.js';

function getPhaseClass(busy: StepRow['phases'][number]['busy']): string {
  if (isWait(busy)) return 'wait';
  return busy === 'agent' ? 'work' : 'check';
}

/** Draws the phases of the rows as bars on the time axis. */
export const Track = ({ rows, scale, now }: { rows: StepRow[]; scale: TimeScale; now: number }) => (
  <span class="track" aria-hidden="true">
    {rows
      .flatMap(({ phases }) => phases)
      .map(({ busy, from, to = now }) => (
        <span
          class={`phase ${getPhaseClass(busy)}`}
          title={`${ACTIVITY_LABELS[busy]}: ${formatDuration(to - from)}`}
          style={{ left: `${scale.place(from) * 100}%`, width: `${(scale.place(to) - scale.place(from)) * 100}%` }}
        />
      ))}
  </span>
);

interface Props {
  run: RunModel;
  row: StepRow;
  /** The round's summary. It is set only on the first visible row of each round. */
  round?: string;
  place: PageLocation;
  scale: TimeScale;
  now: number;
}

export function Row({ run, row, round, place, scale, now }: Props) {
  const isOpen = place.step === row.step;
  const summary = summarizeRow(run, row, now);
  const { label, tone, text } = summary;
  const workedMs = row.phases.reduce((sum, { busy, from, to = now }) => sum + (isWait(busy) ? 0 : to - from), 0);
  return (
    <li class={`step ${getHueClass(run, row.hat)}`}>
      {round !== undefined && (
        <h3 class="round">
          Round {row.round} <small>{round}</small>
        </h3>
      )}
      <a
        class="row"
        aria-expanded={String(isOpen)}
        href={buildLink({ run: place.run, step: isOpen ? undefined : row.step })}
      >
        <span class="number">{row.iteration}</span>
        <Mark {...summary} />
        <span class="who">
          <span title={row.job}>
            <Role run={run} id={row.hat} />{' '}
            <span class={`result ${tone}`}>{label === 'refused' ? 'was refused' : label}</span>
            {row.job && <bdi> · {row.job}</bdi>}
          </span>
          <small class={row.why === undefined ? tone : `why ${tone}`} title={text}>
            {text}
          </small>
        </span>
        <Track rows={[row]} scale={scale} now={now} />
        <span class="spent">
          {formatDuration(workedMs)}
          {row.usage?.costUsd !== undefined && <small>{formatCostCell(row.usage)}</small>}
        </span>
      </a>
      {isOpen && <StepView run={run} row={row} tab={place.tab} now={now} />}
      {row.evidence && <CollectedEvidence {...row.evidence} />}
    </li>
  );
}
