// The page of one run.
import type { Diff, ReportView } from '../api.js';
import { Changes } from './changes.js';
import { Costs } from './costs.js';
import { Flow } from './flow.js';
import { getRunLabel, Headline, Tiles } from './headline.js';
import { Lanes } from './lanes.js';
import { Markdown } from './markdown.js';
import { Badge, Frame, MutedText, Panel } from './parts.js';
import { type PageLocation, useTitle } from './place.js';
import { useQueue } from './queue.js';
import { Commits, Notices, Report } from './report.js';
import { foldUpdate, isLive, isUnfinished, type RunModel } from './run-model.js';
import { useFeed, useFetch } from './server-data.js';
import { QuestionCard, SayForm } from './steer.js';
import { Timeline } from './timeline.js';
import { formatDateAndTime } from './words.js';

function Notes({ run }: { run: RunModel }) {
  const { notes, status } = run;
  const canSay = status.outcome !== 'complete';
  if (!canSay && notes.length === 0) return null;
  return (
    <Panel title="Messages and notes">
      {canSay && <SayForm run={run} />}
      <ol class="notes">
        {notes.toReversed().map(({ at, kind, text }) => (
          <li class={kind}>
            <small>
              {formatDateAndTime(at)}
              {kind === 'message' && ' · you said'}
              {kind === 'warning' && ' · warning'}
            </small>
            {text}
          </li>
        ))}
      </ol>
    </Panel>
  );
}

function RunView({ run, place, connected }: { run: RunModel; place: PageLocation; connected: boolean }) {
  const { status, asks, result, filesStamp } = run;
  const willResume = isUnfinished(run.job);
  const diff = useFetch<Diff>(`runs/${status.id}/diff`, filesStamp);
  const report = useFetch<ReportView>(
    run.live || willResume ? undefined : `runs/${status.id}/report`,
    status.updatedAt,
  );
  // The page's clocks advance only while the run is known to be going on.
  const ticking = connected && isLive(status);
  return (
    <div class="stack">
      <Headline run={run} />
      <div class="asks" aria-live="polite">
        {asks.map((ask) => (
          <QuestionCard key={`${ask.step} ${ask.gate}`} run={run} ask={ask} />
        ))}
      </div>
      <Notices run={run} />
      <Tiles run={run} diff={diff} ticking={ticking} />
      <div class="columns">
        <div class="stack">
          <Report key="report" report={report} />
          {result !== '' && !willResume && (
            <Panel key="result" title={status.outcome === 'complete' ? 'Result' : 'Last word'}>
              <Markdown text={result} />
            </Panel>
          )}
          <Lanes key="lanes" run={run} ticking={ticking} />
          <Timeline key="timeline" run={run} place={place} ticking={ticking} />
          <Changes key="changes" run={run} diff={diff} place={place} />
        </div>
        <div class="stack">
          <Commits commits={report?.value?.commits ?? status.commits} branch={status.branch} />
          <Flow run={run} />
          <Costs run={run} />
          <Notes run={run} />
        </div>
      </div>
    </div>
  );
}

export function RunPage({ id, place }: { id: string; place: PageLocation }) {
  const [feed, connection] = useFeed(`runs/${id}`, foldUpdate, ({ run }) => run !== undefined && isLive(run.status));
  const { run: feedRun, problem } = feed ?? {};
  const hasStopped = feedRun !== undefined && !isLive(feedRun.status) && feedRun.status.outcome !== 'complete';
  const job = useQueue(hasStopped)?.jobs.find((job) => hasStopped && job.run === id);
  // An answer reaches the journal only when a worker resumes the job, so hide questions that the job no longer asks.
  const run = feedRun && { ...feedRun, job, asks: isUnfinished(job) && job?.state !== 'asking' ? [] : feedRun.asks };
  useTitle(run ? `${run.asks.length > 0 ? 'Needs you' : getRunLabel(run).label}: ${run.headline}` : id);
  return (
    <Frame crumb={id} link={connection}>
      {run && <RunView run={run} place={place} connected={connection === 'open'} />}
      {problem && (
        <Panel title="This run cannot be shown" aside={<Badge label="Unreadable" tone="bad" />}>
          <MutedText text={problem} />
        </Panel>
      )}
    </Frame>
  );
}
