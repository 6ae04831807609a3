import { useEffect, useState } from 'hono/jsx/dom';
import { Panel, Quiet } from './parts.js';
import type { Place } from './place.js';
import { roundSummary } from './row-summary.js';
import { nameOf, type RunModel } from './run-model.js';
import { useNow } from './server-data.js';
import { timeScale } from './time-scale.js';
import { Row } from './timeline-row.js';
import { clock } from './words.js';

/** Only so many rows are ever drawn, and the axis is theirs: so a long run is as quick and as legible as a short one. */
const PAGE = 20;
/** Neither can be a hat's key. */
const [ALL, SETBACKS] = ['@all', '@setbacks'];

const chosen = ({ target }: Event) => (target as HTMLInputElement | HTMLSelectElement).value;

function Pager({ start, total, moveTo }: { start: number; total: number; moveTo(start: number): void }) {
  const [first, last, all] = [start + 1, start + PAGE, total].map((number) => number.toLocaleString('en-US'));
  const range = `${first}–${last} of ${all}`;
  return (
    <div class="pager">
      <button type="button" class="small" onClick={() => moveTo(start - PAGE)}>
        Earlier
      </button>
      <input
        type="range"
        aria-label="Steps shown"
        aria-valuetext={range}
        min={0}
        max={total - PAGE}
        value={start}
        onInput={(event) => moveTo(Number(chosen(event)))}
      />
      <button type="button" class="small" onClick={() => moveTo(start + PAGE)}>
        Later
      </button>
      <small>{range}</small>
    </div>
  );
}

export function Timeline({ run, place, ticking }: { run: RunModel; place: Place; ticking: boolean }) {
  const [filter, setFilter] = useState(ALL);
  /** The first row shown. Without one, the timeline follows the newest steps. */
  const [pinned, pin] = useState<number>();
  const time = useNow(ticking);
  const now = ticking ? Math.max(time, run.status.updatedAt) : run.status.updatedAt;

  const setbacks = run.rows.filter(({ why }) => why !== undefined);
  const rows = filter === SETBACKS ? setbacks : run.rows.filter(({ hat }) => filter === ALL || hat === filter);
  const latest = Math.max(0, rows.length - PAGE);
  const start = Math.min(pinned ?? latest, latest);
  const shown = rows.slice(start, start + PAGE);
  const scale = timeScale(shown, now);

  // The step that is open must be in view, and must not slide away while it is read.
  useEffect(() => {
    const isOpen = ({ step }: { step: number }) => step === place.step;
    if (place.step === undefined) pin(start === latest ? undefined : start);
    else if (shown.some(isOpen)) pin(start);
    else {
      setFilter(ALL);
      pin(Math.max(0, run.rows.findIndex(isOpen) - 2));
    }
  }, [place.step]);

  const hasRounds = (run.rows.at(-1)?.round ?? 1) > 1;
  const roundAt = ({ round }: { round: number }, at: number) =>
    hasRounds && shown[at - 1]?.round !== round ? roundSummary(run, round, now) : undefined;
  const choose = (event: Event) => {
    setFilter(chosen(event));
    pin(undefined);
  };
  const filters = [
    [ALL, 'All steps'],
    [SETBACKS, `Setbacks (${setbacks.length})`],
    ...[...new Set(run.rows.map(({ hat }) => hat))].map((hat) => [hat, nameOf(run, hat)]),
  ];
  const select = (
    <select aria-label="Which steps" value={filter} onChange={choose}>
      {filters.map(([value, label]) => (
        <option value={value}>{label}</option>
      ))}
    </select>
  );
  return (
    <Panel title="Timeline" aside={select}>
      {rows.length > PAGE && (
        <Pager start={start} total={rows.length} moveTo={(to) => pin(to < latest ? Math.max(0, to) : undefined)} />
      )}
      {shown.length === 0 ? (
        <Quiet text="No steps." />
      ) : (
        <div class="axis">
          <small class="legend hue-none" aria-hidden="true">
            <span>
              <span class="phase work" /> agent
            </span>
            <span>
              <span class="phase check" /> gate, merge
            </span>
            <span>
              <span class="phase wait" /> you{scale.squeezed && ' (waits shortened)'}
            </span>
          </small>
          <small>
            <span>{clock(scale.from)}</span>
            <span>{clock(scale.to)}</span>
          </small>
        </div>
      )}
      <ol class="steps">
        {shown.map((row, at) => (
          <Row
            key={String(row.step)}
            run={run}
            row={row}
            round={roundAt(row, at)}
            place={place}
            scale={scale}
            now={now}
          />
        ))}
      </ol>
    </Panel>
  );
}
