import type { Diff, ReportView } from '../api.js';
import { Changes } from './changes.js';
import { Costs } from './costs.js';
import { Flow } from './flow.js';
import { Headline, runLabelOf, Tiles } from './headline.js';
import { Lanes } from './lanes.js';
import { Markdown } from './markdown.js';
import { Badge, Frame, Panel, Quiet } from './parts.js';
import { type Place, useTitle } from './place.js';
import { useQueue } from './queue.js';
import { Commits, Notices, Report } from './report.js';
import { foldUpdate, isLive, isUnfinished, type RunModel } from './run-model.js';
import { useAnswer, useFeed } from './server-data.js';
import { QuestionCard, SayForm } from './steer.js';
import { Timeline } from './timeline.js';
import { moment } from './words.js';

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
              {moment(at)}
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

function RunView({ run, place, connected }: { run: RunModel; place: Place; connected: boolean }) {
  const { status, asks, result, filesStamp } = run;
  const goesOn = isUnfinished(run.job);
  const diff = useAnswer<Diff>(`runs/${status.id}/diff`, filesStamp);
  const report = useAnswer<ReportView>(run.live || goesOn ? undefined : `runs/${status.id}/report`, status.updatedAt);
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
          {result !== '' && !goesOn && (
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

export function RunPage({ id, place }: { id: string; place: Place }) {
  const [news, link] = useFeed(`runs/${id}`, foldUpdate, ({ run }) => run !== undefined && isLive(run.status));
  const { run: found, problem } = news ?? {};
  const hasStopped = found !== undefined && !isLive(found.status) && found.status.outcome !== 'complete';
  const job = useQueue(hasStopped)?.jobs.find((job) => hasStopped && job.run === id);
  // The journal has an answer only once a worker has gone on.
  const run = found && { ...found, job, asks: isUnfinished(job) && job?.state !== 'asking' ? [] : found.asks };
  useTitle(run ? `${run.asks.length > 0 ? 'Needs you' : runLabelOf(run).label}: ${run.headline}` : id);
  return (
    <Frame crumb={id} link={link}>
      {run && <RunView run={run} place={place} connected={link === 'open'} />}
      {problem && (
        <Panel title="This run cannot be shown" aside={<Badge label="Unreadable" tone="bad" />}>
          <Quiet text={problem} />
        </Panel>
      )}
    </Frame>
  );
}
