import { listSome } from '../../../base/text.js';
import { duration } from '../../../base/time.js';
import type { StepRow } from '../api.js';
import { Role } from './parts.js';
import { linkTo, type Place } from './place.js';
import { hueOf, isLive, type RunModel } from './run-model.js';
import { StepView } from './step.js';
import type { TimeScale } from './time-scale.js';
import { cost, DOING, isWait, type Tone } from './words.js';

type Mark = [sign: string, label: string, tone: Tone];

const MARKS: Record<NonNullable<StepRow['verdict']>, Mark> = {
  ok: ['✓', 'done', 'good'],
  refused: ['✕', 'refused', 'bad'],
  failed: ['✕', 'failed', 'bad'],
  limited: ['!', 'turned away by the provider', 'warn'],
  interrupted: ['–', 'interrupted', 'plain'],
};

/** After this long without output, a row says so: that tells a slow agent from a hung one. */
const SILENCE_MS = 10_000;

function accountOf({ status }: RunModel, row: StepRow, now: number): { mark: Mark; text: string } {
  const { verdict, why, took, published, latest } = row;
  const phase = row.phases.at(-1);
  if (phase && phase.to === undefined && isLive(status)) {
    const silence = now - (latest?.at ?? phase.from);
    const quiet = phase.busy === 'agent' && silence > SILENCE_MS ? `silent for ${duration(silence)} · ` : '';
    const mark: Mark = isWait(phase.busy) ? ['?', 'waiting', 'warn'] : ['●', 'under way', 'live'];
    return { mark, text: quiet + (latest?.text || DOING[phase.busy]) };
  }
  const way = [took, published].map((topics) => listSome(topics, 2)).filter(Boolean);
  return { mark: verdict ? MARKS[verdict] : ['–', 'unfinished', 'plain'], text: why ?? way.join(' → ') };
}

interface Props {
  run: RunModel;
  row: StepRow;
  place: Place;
  scale: TimeScale;
  now: number;
}

export function Row({ run, row, place, scale, now }: Props) {
  const isOpen = place.step === row.step;
  const { mark, text } = accountOf(run, row, now);
  const [sign, label, tone] = mark;
  const phases = row.phases.map(({ busy, from, to = now }) => ({ busy, from, to }));
  const worked = phases.reduce((sum, { busy, from, to }) => sum + (isWait(busy) ? 0 : to - from), 0);
  return (
    <li class={`step ${hueOf(run, row.hat)}`}>
      <a
        class="row"
        aria-expanded={String(isOpen)}
        href={linkTo({ run: place.run, step: isOpen ? undefined : row.step })}
      >
        <span class="number">{row.iteration}</span>
        <span class={`mark ${tone}`} role="img" aria-label={label}>
          {sign}
        </span>
        <span class="who">
          <Role run={run} id={row.hat} />
          <small class={tone} title={text}>
            {text}
          </small>
        </span>
        <span class="track" aria-hidden="true">
          {phases.map(({ busy, from, to }) => (
            <span
              class={`phase ${isWait(busy) ? 'wait' : busy === 'agent' ? 'work' : 'check'}`}
              title={`${DOING[busy]}: ${duration(to - from)}`}
              style={{ left: `${scale.place(from) * 100}%`, width: `${(scale.place(to) - scale.place(from)) * 100}%` }}
            />
          ))}
        </span>
        <span class="spent">
          {duration(worked)}
          {row.usage?.costUsd !== undefined && <small>{cost(row.usage)}</small>}
        </span>
      </a>
      {isOpen && <StepView run={run} row={row} tab={place.tab} now={now} />}
    </li>
  );
}
