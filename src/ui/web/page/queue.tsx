import { count } from '../../../base/text.js';
import type { JobStatus } from '../../../queue/report.js';
import type { QueueView } from '../api.js';
import { Fold } from './fold.js';
import { Badge, Panel, Quiet, Sentence } from './parts.js';
import { linkTo } from './place.js';
import { useFeed } from './server-data.js';
import { jobLabelOf } from './words.js';

/** A long queue must not push the runs out of sight. */
const JOBS_AT_FIRST = 6;

export const useQueue = (isWanted = true) =>
  useFeed<QueueView, QueueView>(isWanted ? 'queue' : undefined, (_, news) => news)[0];

/** `runs` are those that this dashboard can show. */
export function Job({ job: { id, title, state, reason, run }, runs }: { job: JobStatus; runs: string[] }) {
  const href = run && runs.includes(run) ? linkTo({ run }) : undefined;
  const answer =
    state === 'asking' && !href && `Answer with \`hats approve\`, \`reject\` or \`say\`, and \`--run ${id}\`.`;
  const advice = state === 'dead' ? `Once it is fixed: \`hats queue retry ${id}\`` : answer;
  return (
    <a class="listed" href={href}>
      <span>
        <Badge {...jobLabelOf(state)} />
      </span>
      <span class="what">
        <strong>{title}</strong>
        <small class={state === 'asking' ? 'why warn' : 'why'}>
          {[`Job ${id}`, reason].filter(Boolean).join(' · ')}
        </small>
        {advice && (
          <small class="why">
            <Sentence text={advice} />
          </small>
        )}
      </span>
    </a>
  );
}

/** Jobs that ask are left to the list of what needs you. */
export function QueuePanel({ queue, runs }: { queue?: QueueView; runs: string[] }) {
  const jobs = (queue?.jobs ?? [])
    .filter(({ state }) => state !== 'asking')
    .map((job) => <Job key={job.id} job={job} runs={runs} />);
  if (!queue || (jobs.length === 0 && !queue.problem)) return <div hidden />;
  const rest = jobs.slice(JOBS_AT_FIRST);
  return (
    <Panel title="The queue" aside={<small>{queue.tally}</small>}>
      {queue.problem && <Quiet text={queue.problem} />}
      {jobs.slice(0, JOBS_AT_FIRST)}
      {rest.length > 0 && <Fold summary={count(rest.length, 'more job')}>{rest}</Fold>}
    </Panel>
  );
}
