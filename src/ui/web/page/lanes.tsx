import type { StepRow } from '../api.js';
import { Panel } from './parts.js';
import { linkTo } from './place.js';
import { summaryOf } from './row-summary.js';
import { hueOf, nameOf, type RunModel } from './run-model.js';
import { useNow } from './server-data.js';
import { timeScale } from './time-scale.js';
import { Mark, Track } from './timeline-row.js';

const MOST_LANES = 12;

/** Each job that ran beside another, with all its attempts on one line. */
export function Lanes({ run, ticking }: { run: RunModel; ticking: boolean }) {
  const time = useNow(ticking);
  const now = ticking ? Math.max(time, run.status.updatedAt) : run.status.updatedAt;
  const all = new Map<number, StepRow[]>();
  for (const row of run.rows) if (row.lane !== undefined) all.set(row.lane, [...(all.get(row.lane) ?? []), row]);
  if (all.size === 0) return <div hidden />;
  const finished = [...all.values()].filter((rows) => rows.at(-1)?.verdict === 'ok');
  // Where there is no room for all, those that went well make way, oldest first.
  const hidden = new Set(finished.slice(0, Math.max(0, all.size - MOST_LANES)));
  const lanes = [...all.values()].filter((rows) => !hidden.has(rows)).slice(-MOST_LANES);
  const scale = timeScale(
    lanes.flat().sort((a, b) => a.step - b.step),
    now,
  );
  const nameOfLane = ({ job, hat, lane }: StepRow) => {
    const alike = lanes.flatMap(([first]) => (first && first.job === job && first.lane !== lane ? first : []));
    if (alike.length === 0) return job;
    return alike.some((other) => other.hat === hat)
      ? `${all.get(lane ?? 0)?.[0]?.iteration}: ${job}`
      : `${nameOf(run, hat)}: ${job}`;
  };
  const tally = `${finished.length} of ${all.size} done${lanes.length < all.size ? ` · ${lanes.length} shown` : ''}`;
  return (
    <Panel title="Parallel work" aside={<small>{tally}</small>}>
      <ol class="lanes">
        {lanes.map((rows) => {
          const last = rows.at(-1) as StepRow;
          const summary = summaryOf(run, last, now);
          return (
            <li key={String(last.lane)} class={hueOf(run, last.hat)}>
              <a class="lane" href={linkTo({ run: run.status.id, step: last.step })}>
                <Mark {...summary} />
                <span class="who">
                  <strong title={last.job}>{nameOfLane(last)}</strong>
                  <small class={summary.tone} title={summary.text}>
                    {nameOf(run, last.hat)}
                    {rows.length > 1 && `, attempt ${rows.length}`} · {summary.text}
                  </small>
                </span>
                <Track rows={rows} scale={scale} now={now} />
              </a>
            </li>
          );
        })}
      </ol>
    </Panel>
  );
}
