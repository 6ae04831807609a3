import { duration } from '../../../base/time.js';
import type { StepRow } from '../api.js';
import { Role } from './parts.js';
import { linkTo, type Place } from './place.js';
import { type RowSummary, summaryOf } from './row-summary.js';
import { hueOf, type RunModel } from './run-model.js';
import { StepView } from './step.js';
import type { TimeScale } from './time-scale.js';
import { cost, DOING, isWait } from './words.js';

export const Mark = ({ sign, label, tone }: RowSummary) => (
  <span class={`mark ${tone}`} role="img" aria-label={label}>
    {sign}
  </span>
);

export const Track = ({ rows, scale, now }: { rows: StepRow[]; scale: TimeScale; now: number }) => (
  <span class="track" aria-hidden="true">
    {rows
      .flatMap(({ phases }) => phases)
      .map(({ busy, from, to = now }) => (
        <span
          class={`phase ${isWait(busy) ? 'wait' : busy === 'agent' ? 'work' : 'check'}`}
          title={`${DOING[busy]}: ${duration(to - from)}`}
          style={{ left: `${scale.place(from) * 100}%`, width: `${(scale.place(to) - scale.place(from)) * 100}%` }}
        />
      ))}
  </span>
);

interface Props {
  run: RunModel;
  row: StepRow;
  /** Set on the first row that is shown of a round. */
  round?: string;
  place: Place;
  scale: TimeScale;
  now: number;
}

export function Row({ run, row, round, place, scale, now }: Props) {
  const isOpen = place.step === row.step;
  const summary = summaryOf(run, row, now);
  const { label, tone, text } = summary;
  const worked = row.phases.reduce((sum, { busy, from, to = now }) => sum + (isWait(busy) ? 0 : to - from), 0);
  return (
    <li class={`step ${hueOf(run, row.hat)}`}>
      {round !== undefined && (
        <h3 class="round">
          Round {row.round} <small>{round}</small>
        </h3>
      )}
      <a
        class="row"
        aria-expanded={String(isOpen)}
        href={linkTo({ run: place.run, step: isOpen ? undefined : row.step })}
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
          {duration(worked)}
          {row.usage?.costUsd !== undefined && <small>{cost(row.usage)}</small>}
        </span>
      </a>
      {isOpen && <StepView run={run} row={row} tab={place.tab} now={now} />}
    </li>
  );
}
