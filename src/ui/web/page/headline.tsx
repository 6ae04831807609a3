// The top of a run's page: its title, its state, the next command to run, and tiles with its totals.
import type { Child } from 'hono/jsx';
import { formatCount } from '../../../base/text.js';
import { formatDuration } from '../../../base/time.js';
import type { Diff } from '../api.js';
import { LineCounts } from './diff.js';
import { Markdown } from './markdown.js';
import { Badge, Meter, Sentence } from './parts.js';
import { PullRequest } from './report.js';
import { getRoleName, isLive, isUnfinished, needsUser, type RunModel } from './run-model.js';
import { type FetchResult, useNow } from './server-data.js';
import { StopButton } from './steer.js';
import {
  ACTIVITY_LABELS,
  formatCompactTokens,
  formatCostCell,
  formatDateAndTime,
  getJobLabel,
  getStateLabel,
  NEEDS_YOU,
} from './words.js';

const PAUSES = {
  retry: 'Trying again',
  cooldown: 'Cooling down',
  limit: 'Waiting for a usage limit to lift',
  outage: 'Waiting out an outage',
};

/** Describes what the run is doing, or why it has stopped. */
function describeSituation(run: RunModel): string {
  const { job } = run;
  if (job?.state === 'asking') return `Job ${job.id} goes back to the queue once you have answered.`;
  if (job && isUnfinished(job)) return `Job ${job.id} is ${job.state}. ${job.reason}`;
  const { state, reason, steps, pause, updatedAt } = run.status;
  if (state === 'ended') return reason ?? '';
  if (state === 'crashed') return `Its process is gone. It was last heard of on ${formatDateAndTime(updatedAt)}.`;
  if (run.status.collectingEvidence) return 'hats is collecting evidence about the changed files.';
  const activities = steps.map(
    ({ hat, waitsFor = 'agent' }) => `${getRoleName(run, hat)} is ${ACTIVITY_LABELS[waitsFor]}`,
  );
  const parts = [...new Set(activities)].map((activity) => {
    const times = activities.filter((other) => other === activity).length;
    return times > 1 ? `${activity} (${times} steps).` : `${activity}.`;
  });
  if (pause && parts.length === 0)
    parts.push(`${PAUSES[pause.cause]}: the next step starts on ${formatDateAndTime(pause.until)}.`);
  if (run.status.stopping) parts.push('The run ends once the steps under way are over.');
  return parts.join(' ') || 'Between steps.';
}

function suggestNextCommand({ status: { id, state, outcome, branch, pullRequest }, job }: RunModel): string {
  if (isLive({ state }) || isUnfinished(job)) return '';
  if (outcome === 'complete') return branch && !pullRequest ? `Take the work with \`git merge ${branch}\`` : '';
  // Each limit's outcome is named after its flag: `max_cost` for `--max-cost`.
  const limit = outcome?.startsWith('max_') ? `, and a higher \`--${outcome.replace('_', '-')}\`` : '';
  return `Go on with \`${job ? `hats queue retry ${job.id}` : `hats resume ${id}`}\`${limit}`;
}

export function getRunLabel(run: RunModel) {
  if (needsUser(run)) return NEEDS_YOU;
  return run.job && isUnfinished(run.job) ? getJobLabel(run.job.state) : getStateLabel(run.status);
}

export function Headline({ run }: { run: RunModel }) {
  const { status, task, headline } = run;
  return (
    <div class="headline">
      <div class="facts">
        <Badge {...getRunLabel(run)} />
        <small>
          {status.preset} · started {formatDateAndTime(status.startedAt)}
        </small>
        {isLive(status) && !status.stopping && <StopButton run={run} />}
      </div>
      <h1>{headline}</h1>
      <p class={`situation ${getStateLabel(status).tone}`}>
        {describeSituation(run)} <Sentence text={suggestNextCommand(run)} />
        {status.pullRequest && (
          <span>
            {' '}
            <PullRequest url={status.pullRequest} />
          </span>
        )}
      </p>
      {headline !== task.trim() && (
        <details>
          <summary>The whole task</summary>
          <Markdown text={task} findings={false} />
        </details>
      )}
    </div>
  );
}

function Tile({ label, value, detail, share }: { label: string; value: string; detail: Child; share?: number }) {
  return (
    <div class="tile">
      <dt>{label}</dt>
      <dd>
        <strong>{value}</strong> <small>{detail}</small>
        {share !== undefined && <Meter share={share} />}
      </dd>
    </div>
  );
}

export function Tiles({ run, diff, ticking }: { run: RunModel; diff?: FetchResult<Diff>; ticking: boolean }) {
  const { iterations, limits, usage, state, updatedAt } = run.status;
  const now = useNow(ticking);
  // The server reports the runtime at `updatedAt`. While the page is `ticking`, it adds the time since then.
  const runtime = run.status.runtimeMs + (ticking && state === 'running' ? Math.max(0, now - updatedAt) : 0);
  const maxRuntimeMs = limits.maxRuntimeSeconds * 1000;
  const totals = diff?.value?.totals;
  const spending = [
    usage.costUsd === undefined
      ? 'not reported'
      : limits.maxCostUsd && `of ${formatCostCell({ costUsd: limits.maxCostUsd })}`,
    formatCompactTokens(usage) && `${formatCompactTokens(usage)} tokens`,
  ];
  return (
    <dl class="tiles">
      <Tile
        label="Steps"
        value={iterations.toLocaleString('en-US')}
        detail={`of ${limits.maxIterations.toLocaleString('en-US')}`}
        share={iterations / limits.maxIterations}
      />
      <Tile
        label="Time"
        value={formatDuration(runtime)}
        detail={`of ${formatDuration(maxRuntimeMs)}`}
        share={runtime / maxRuntimeMs}
      />
      <Tile
        label="Cost"
        value={formatCostCell(usage)}
        detail={spending.filter(Boolean).join(' · ')}
        share={limits.maxCostUsd && (usage.costUsd ?? 0) / limits.maxCostUsd}
      />
      <Tile
        label="Changed"
        value={totals ? formatCount(totals.files, 'file') : '–'}
        detail={totals ? <LineCounts {...totals} /> : diff && 'not known'}
      />
    </dl>
  );
}
