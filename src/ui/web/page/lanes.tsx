import type { StepRow } from '../api.js';
import { Mark, Panel } from './parts.js';
import { buildLink } from './place.js';
import { summarizeRow } from './row-summary.js';
import { getHueClass, getRoleName, type RunModel } from './run-model.js';
import { useNow } from './server-data.js';
import { createTimeScale } from './time-scale.js';
import { Track } from './timeline-row.js';

const MAX_LANES = 12;

/** The "Parallel work" panel. Each job that ran in parallel has one lane, which shows all its attempts. */
export function Lanes({ run, ticking }: { run: RunModel; ticking: boolean }) {
  const time = useNow(ticking);
  const now = ticking ? Math.max(time, run.status.updatedAt) : run.status.updatedAt;
  const rowsByLane = new Map<number, StepRow[]>();
  for (const row of run.rows)
    if (row.lane !== undefined) rowsByLane.set(row.lane, [...(rowsByLane.get(row.lane) ?? []), row]);
  if (rowsByLane.size === 0) return <div hidden />;
  const finished = [...rowsByLane.values()].filter((rows) => rows.at(-1)?.verdict === 'ok');
  // If there are too many lanes, successful ones are hidden first, starting with the oldest.
  const hidden = new Set(finished.slice(0, Math.max(0, rowsByLane.size - MAX_LANES)));
  const lanes = [...rowsByLane.values()].filter((rows) => !hidden.has(rows)).slice(-MAX_LANES);
  const scale = createTimeScale(
    lanes.flat().sort((a, b) => a.step - b.step),
    now,
  );
  // Lanes with the same job text are told apart by their hat, or else by their first iteration.
  const getLaneName = ({ job, hat, lane }: StepRow) => {
    const sameJob = lanes.flatMap(([first]) => (first && first.job === job && first.lane !== lane ? first : []));
    if (sameJob.length === 0) return job;
    return sameJob.some((other) => other.hat === hat)
      ? `${rowsByLane.get(lane ?? 0)?.[0]?.iteration}: ${job}`
      : `${getRoleName(run, hat)}: ${job}`;
  };
  const tally = `${finished.length} of ${rowsByLane.size} done${lanes.length < rowsByLane.size ? ` · ${lanes.length} shown` : ''}`;
  return (
    <Panel title="Parallel work" aside={<small>{tally}</small>}>
      <ol class="lanes">
        {lanes.map((rows) => {
          const last = rows.at(-1) as StepRow;
          const summary = summarizeRow(run, last, now);
          return (
            <li key={String(last.lane)} class={getHueClass(run, last.hat)}>
              <a class="lane" href={buildLink({ run: run.status.id, step: last.step })}>
                <Mark {...summary} />
                <span class="who">
                  <strong title={last.job}>{getLaneName(last)}</strong>
                  <small class={summary.tone} title={summary.text}>
                    {getRoleName(run, last.hat)}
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
