// The "Timeline" panel, which lists the run's steps, with a filter and paging.
import { useEffect, useState } from 'hono/jsx/dom';
import { CollectingEvidence } from './evidence.js';
import { MutedText, Panel } from './parts.js';
import type { PageLocation } from './place.js';
import { summarizeRound } from './row-summary.js';
import { getRoleName, type RunModel } from './run-model.js';
import { useNow } from './server-data.js';
import { createTimeScale } from './time-scale.js';
import { Row } from './timeline-row.js';
import { formatTimeOfDay } from './words.js';

/** Only this many rows are drawn, and the axis spans only them, so a long run stays fast and readable. */
const PAGE_SIZE = 20;
/** When the timeline jumps to a step, it shows this many earlier steps above it. */
const CONTEXT_ROWS = 2;
/** These filter values start with `@`, so they cannot clash with a hat's key. */
const ALL = '@all';
const SETBACKS = '@setbacks';

const readInputValue = ({ target }: Event) => (target as HTMLInputElement | HTMLSelectElement).value;

function Pager({ start, total, moveTo }: { start: number; total: number; moveTo(start: number): void }) {
  const format = (number: number) => number.toLocaleString('en-US');
  const range = `${format(start + 1)}–${format(start + PAGE_SIZE)} of ${format(total)}`;
  return (
    <div class="pager">
      <button type="button" class="small" onClick={() => moveTo(start - PAGE_SIZE)}>
        Earlier
      </button>
      <input
        type="range"
        aria-label="Steps shown"
        aria-valuetext={range}
        min={0}
        max={total - PAGE_SIZE}
        value={start}
        onInput={(event) => moveTo(Number(readInputValue(event)))}
      />
      <button type="button" class="small" onClick={() => moveTo(start + PAGE_SIZE)}>
        Later
      </button>
      <small>{range}</small>
    </div>
  );
}

export function Timeline({ run, place, ticking }: { run: RunModel; place: PageLocation; ticking: boolean }) {
  const [filter, setFilter] = useState(ALL);
  /** The index of the first row shown. If it is undefined, the timeline follows the newest steps. */
  const [pinned, setPinned] = useState<number>();
  const time = useNow(ticking);
  const now = ticking ? Math.max(time, run.status.updatedAt) : run.status.updatedAt;

  const setbacks = run.rows.filter(({ why }) => why !== undefined);
  const rows = filter === SETBACKS ? setbacks : run.rows.filter(({ hat }) => filter === ALL || hat === filter);
  const lastPageStart = Math.max(0, rows.length - PAGE_SIZE);
  const start = Math.min(pinned ?? lastPageStart, lastPageStart);
  const shown = rows.slice(start, start + PAGE_SIZE);
  const scale = createTimeScale(shown, now);

  // The step that is open must be in view, and must not slide away while it is read.
  useEffect(() => {
    const isOpen = ({ step }: { step: number }) => step === place.step;
    if (place.step === undefined) setPinned(start === lastPageStart ? undefined : start);
    else if (shown.some(isOpen)) setPinned(start);
    else {
      setFilter(ALL);
      setPinned(Math.max(0, run.rows.findIndex(isOpen) - CONTEXT_ROWS));
    }
  }, [place.step]);

  const hasRounds = (run.rows.at(-1)?.round ?? 1) > 1;
  const getRoundHeading = ({ round }: { round: number }, index: number) =>
    hasRounds && shown[index - 1]?.round !== round ? summarizeRound(run, round, now) : undefined;
  const onFilterChange = (event: Event) => {
    setFilter(readInputValue(event));
    setPinned(undefined);
  };
  const filters = [
    [ALL, 'All steps'],
    [SETBACKS, `Setbacks (${setbacks.length})`],
    ...[...new Set(run.rows.map(({ hat }) => hat))].map((hat) => [hat, getRoleName(run, hat)]),
  ];
  const select = (
    <select aria-label="Which steps" value={filter} onChange={onFilterChange}>
      {filters.map(([value, label]) => (
        <option value={value}>{label}</option>
      ))}
    </select>
  );
  return (
    <Panel title="Timeline" aside={select}>
      {rows.length > PAGE_SIZE && (
        <Pager
          start={start}
          total={rows.length}
          moveTo={(to) => setPinned(to < lastPageStart ? Math.max(0, to) : undefined)}
        />
      )}
      {shown.length === 0 ? (
        <MutedText text="No steps." />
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
            <span>{formatTimeOfDay(scale.from)}</span>
            <span>{formatTimeOfDay(scale.to)}</span>
          </small>
        </div>
      )}
      <ol class="steps">
        {shown.map((row, index) => (
          <Row
            key={String(row.step)}
            run={run}
            row={row}
            round={getRoundHeading(row, index)}
            place={place}
            scale={scale}
            now={now}
          />
        ))}
      </ol>
      {run.status.collectingEvidence && <CollectingEvidence />}
    </Panel>
  );
}
