// The dashboard's home page, which lists what needs the user, the queue and the runs.
import { formatCount } from '../../../base/text.js';
import { formatDuration } from '../../../base/time.js';
import type { ListedRun, RunList } from '../api.js';
import { Badge, Frame, MutedText, Panel } from './parts.js';
import { buildLink, useTitle } from './place.js';
import { JobRow, QueuePanel, useQueue } from './queue.js';
import { isUnfinished } from './run-model.js';
import { useFeed } from './server-data.js';
import { formatCostCell, formatDateAndTime, getStateLabel, NEEDS_YOU } from './words.js';

function RunRow({ run: { id, status, headline, needs, reason, problem } }: { run: ListedRun }) {
  return (
    <a class="listed" href={buildLink({ run: id })}>
      <span>
        {status ? <Badge {...(needs ? NEEDS_YOU : getStateLabel(status))} /> : <Badge label="Damaged" tone="bad" />}
      </span>
      <span class="what">
        <strong>{headline ?? 'Its journal cannot be read'}</strong>
        {(needs ?? reason) && <span class={needs ? 'why warn' : 'why plain'}>{needs ?? reason}</span>}
        <small>{status ? `${formatDateAndTime(status.startedAt)} · ${status.preset} · ${id}` : problem}</small>
      </span>
      {status && (
        <span class="figures">
          <span>{formatCount(status.iterations, 'step')}</span>
          <span>{formatDuration(status.runtimeMs)}</span>
          <span>{formatCostCell(status.usage)}</span>
        </span>
      )}
    </a>
  );
}

export function RunListPage() {
  const [list, connection] = useFeed<RunList, RunList>('runs', (_, update) => update);
  const queue = useQueue();
  const runs = list?.runs ?? [];
  const ids = runs.map(({ id }) => id);
  const waiting = runs.filter(({ needs }) => needs);
  // While a job is not being worked on, the queue panel lists it in place of its run.
  const queuedRunIds = (queue?.jobs ?? [])
    .filter((job) => isUnfinished(job) && job.state !== 'running')
    .map(({ run }) => run);
  const others = runs.filter(({ id, needs }) => !needs && !queuedRunIds.includes(id));
  const asking = (queue?.jobs ?? []).filter(
    ({ state, run }) => state === 'asking' && !waiting.some(({ id }) => id === run),
  );
  const needsUserCount = waiting.length + asking.length;
  useTitle(`${needsUserCount > 0 ? 'Needs you: ' : ''}${list?.project ?? 'Runs'}`);
  return (
    <Frame link={connection}>
      {list && (
        <div class="stack">
          <h1>Runs in {list.project}</h1>
          {needsUserCount > 0 && (
            <Panel key="needs" title="Needs you" urgent>
              {waiting.map((run) => (
                <RunRow key={run.id} run={run} />
              ))}
              {asking.map((job) => (
                <JobRow key={job.id} job={job} runs={ids} />
              ))}
            </Panel>
          )}
          <QueuePanel key="queue" queue={queue} runs={ids} />
          {(others.length > 0 || runs.length === 0) && (
            <Panel key="runs" title="Runs">
              {runs.length === 0 && (
                <MutedText text={list.problem ?? 'There is no run here yet. Start one with `hats run`.'} />
              )}
              {others.map((run) => (
                <RunRow key={run.id} run={run} />
              ))}
            </Panel>
          )}
        </div>
      )}
    </Frame>
  );
}
