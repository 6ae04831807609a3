import { count } from '../../../base/text.js';
import { duration } from '../../../base/time.js';
import type { ListedRun, RunList } from '../api.js';
import { Badge, Frame, Quiet } from './parts.js';
import { linkTo, useTitle } from './place.js';
import { QueuePanel } from './queue.js';
import { useFeed } from './server-data.js';
import { cost, moment, stateLabelOf } from './words.js';

function Listed({ run: { id, status, problem } }: { run: ListedRun }) {
  return (
    <a class="listed" href={linkTo({ run: id })}>
      <span>{status ? <Badge {...stateLabelOf(status)} /> : <Badge label="Damaged" tone="bad" />}</span>
      <span class="what">
        <strong>{status ? status.task : 'Its journal cannot be read'}</strong>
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
  useTitle(list?.project ?? 'Runs');
  return (
    <Frame link={link}>
      {list && (
        <div class="stack">
          <QueuePanel runs={list.runs.map(({ id }) => id)} />
          <h1>Runs in {list.project}</h1>
          <div class="panel">
            {list.runs.length === 0 && (
              <Quiet text={list.problem ?? 'There is no run here yet. Start one with `hats run`.'} />
            )}
            {list.runs.map((run) => (
              <Listed key={run.id} run={run} />
            ))}
          </div>
        </div>
      )}
    </Frame>
  );
}
