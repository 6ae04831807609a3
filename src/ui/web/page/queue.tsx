import { formatCount } from '../../../base/text.js';
import type { JobStatus } from '../../../queue/report.js';
import type { QueueView } from '../api.js';
import { Fold } from './fold.js';
import { Badge, MutedText, Panel, Sentence } from './parts.js';
import { buildLink } from './place.js';
import { useFeed } from './server-data.js';
import { getJobLabel } from './words.js';

/** A long queue must not push the runs out of sight. */
const INITIAL_JOB_COUNT = 6;

export const useQueue = (isWanted = true) =>
  useFeed<QueueView, QueueView>(isWanted ? 'queue' : undefined, (_, update) => update)[0];

/** `runs` has the ids of the runs that this dashboard can link to. */
export function JobRow({ job: { id, title, state, reason, run }, runs }: { job: JobStatus; runs: string[] }) {
  const href = run && runs.includes(run) ? buildLink({ run }) : undefined;
  const answerHint =
    state === 'asking' && !href && `Answer with \`hats approve\`, \`reject\` or \`say\`, and \`--run ${id}\`.`;
  const advice = state === 'dead' ? `Once it is fixed: \`hats queue retry ${id}\`` : answerHint;
  return (
    <a class="listed" href={href}>
      <span>
        <Badge {...getJobLabel(state)} />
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

/** Jobs that wait for an answer are omitted, because the "Needs you" panel lists them. */
export function QueuePanel({ queue, runs }: { queue?: QueueView; runs: string[] }) {
  const jobs = (queue?.jobs ?? [])
    .filter(({ state }) => state !== 'asking')
    .map((job) => <JobRow key={job.id} job={job} runs={runs} />);
  if (!queue || (jobs.length === 0 && !queue.problem)) return <div hidden />;
  const rest = jobs.slice(INITIAL_JOB_COUNT);
  return (
    <Panel title="The queue" aside={<small>{queue.tally}</small>}>
      {queue.problem && <MutedText text={queue.problem} />}
      {jobs.slice(0, INITIAL_JOB_COUNT)}
      {rest.length > 0 && <Fold summary={formatCount(rest.length, 'more job')}>{rest}</Fold>}
    </Panel>
  );
}
