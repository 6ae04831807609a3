import { count } from '../../../base/text.js';
import { duration } from '../../../base/time.js';
import type { ListedRun, RunList } from '../api.js';
import { Badge, Frame, Panel, Quiet } from './parts.js';
import { linkTo, useTitle } from './place.js';
import { Job, QueuePanel, useQueue } from './queue.js';
import { isUnfinished } from './run-model.js';
import { useFeed } from './server-data.js';
import { cost, moment, NEEDS_YOU, stateLabelOf } from './words.js';

function Listed({ run: { id, status, headline, needs, reason, problem } }: { run: ListedRun }) {
  return (
    <a class="listed" href={linkTo({ run: id })}>
      <span>
        {status ? <Badge {...(needs ? NEEDS_YOU : stateLabelOf(status))} /> : <Badge label="Damaged" tone="bad" />}
      </span>
      <span class="what">
        <strong>{headline ?? 'Its journal cannot be read'}</strong>
        {(needs ?? reason) && <span class={needs ? 'why warn' : 'why plain'}>{needs ?? reason}</span>}
        <small>{status ? `${moment(status.startedAt)} · ${status.preset} · ${id}` : problem}</small>
      </span>
      {status && (
        <span class="figures">
          <span>{count(status.iterations, 'step')}</span>
          <span>{duration(status.runtimeMs)}</span>
          <span>{cost(status.usage)}</span>
        </span>
      )}
    </a>
  );
}

export function RunListPage() {
  const [list, link] = useFeed<RunList, RunList>('runs', (_, news) => news);
  const queue = useQueue();
  const runs = list?.runs ?? [];
  const ids = runs.map(({ id }) => id);
  const waiting = runs.filter(({ needs }) => needs);
  // Between its turns, a job's run is listed as the job.
  const parked = (queue?.jobs ?? [])
    .filter((job) => isUnfinished(job) && job.state !== 'running')
    .map(({ run }) => run);
  const others = runs.filter(({ id, needs }) => !needs && !parked.includes(id));
  const asking = (queue?.jobs ?? []).filter(
    ({ state, run }) => state === 'asking' && !waiting.some(({ id }) => id === run),
  );
  const needed = waiting.length + asking.length;
  useTitle(`${needed > 0 ? 'Needs you: ' : ''}${list?.project ?? 'Runs'}`);
  return (
    <Frame link={link}>
      {list && (
        <div class="stack">
          <h1>Runs in {list.project}</h1>
          {needed > 0 && (
            <Panel key="needs" title="Needs you" urgent>
              {waiting.map((run) => (
                <Listed key={run.id} run={run} />
              ))}
              {asking.map((job) => (
                <Job key={job.id} job={job} runs={ids} />
              ))}
            </Panel>
          )}
          <QueuePanel key="queue" queue={queue} runs={ids} />
          {(others.length > 0 || runs.length === 0) && (
            <Panel key="runs" title="Runs">
              {runs.length === 0 && (
                <Quiet text={list.problem ?? 'There is no run here yet. Start one with `hats run`.'} />
              )}
              {others.map((run) => (
                <Listed key={run.id} run={run} />
              ))}
            </Panel>
          )}
        </div>
      )}
    </Frame>
  );
}
