import type { JobState } from '../../../queue/job.js';
import type { QueueView } from '../api.js';
import { Badge, Panel, Quiet } from './parts.js';
import { linkTo } from './place.js';
import { useFeed } from './server-data.js';
import type { Tone } from './words.js';

const LABELS: Record<JobState, [label: string, tone: Tone]> = {
  asking: ['Needs you', 'warn'],
  dead: ['Dead', 'bad'],
  running: ['Running', 'live'],
  queued: ['Queued', 'plain'],
  delayed: ['Delayed', 'plain'],
  blocked: ['Blocked', 'plain'],
  done: ['Done', 'good'],
  cancelled: ['Cancelled', 'plain'],
};

/** `runs` are those that this dashboard can show. */
export function QueuePanel({ runs }: { runs: string[] }) {
  const [queue] = useFeed<QueueView, QueueView>('queue', (_, news) => news);
  if (!queue || (queue.jobs.length === 0 && !queue.problem)) return <div hidden />;
  return (
    <Panel title="The queue" aside={<small>{queue.tally}</small>}>
      {queue.problem && <Quiet text={queue.problem} />}
      {queue.jobs.map(({ id, title, state, reason, run }) => (
        <a key={id} class="listed" href={run && runs.includes(run) ? linkTo({ run }) : undefined}>
          <span>
            <Badge label={LABELS[state][0]} tone={LABELS[state][1]} />
          </span>
          <span class="what">
            <strong>{title}</strong>
            <small>
              Job {id} · {reason}
            </small>
          </span>
        </a>
      ))}
    </Panel>
  );
}
