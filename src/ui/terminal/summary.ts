import { formatCount, formatShortList } from '../../base/text.js';
import { formatDuration } from '../../base/time.js';
import type { ChangedFile } from '../../engine/publishing.js';
import type { Outcome } from '../../engine/records.js';
import type { Usage } from '../../engine/usage.js';
import { formatUsageCost } from '../../engine/usage.js';
import type { RunStatus } from '../../run/index.js';
import { describeHowToAnswer, suggestNextCommands } from '../../run/index.js';
import { type JudgedRun, renderVerdict } from './evidence-lines.js';
import { formatClockTime, formatTokenCount, joinWithDots } from './figures.js';
import { flattenText, type Line, paintPlain, quote, renderRows, toShortLine } from './line.js';
import { describeBudget, type LastActivity, renderPauseLines, renderStepLine } from './progress.js';
import { renderNotice } from './record-renderer.js';
import { formatTable } from './table.js';
import { truncateToWidth } from './width.js';

/** This width lets the spending table fit in 60 columns. */
const NAME_COLUMNS = 24;

const OUTCOME_PHRASES: Record<Outcome, string> = {
  complete: 'is complete',
  cancelled: 'was cancelled',
  stalled: 'stalled',
  failed: 'failed',
  error: 'ended with an error',
  max_iterations: 'is unfinished',
  max_runtime: 'is unfinished',
  max_cost: 'is unfinished',
  stopped: 'was stopped',
  interrupted: 'was interrupted',
};

function renderEndedRun(status: RunStatus, now: number): Line[] {
  const { id, outcome, reason = '', iterations, runtimeMs, updatedAt, steps } = status;
  const spent = `after ${formatCount(iterations, 'iteration')}, ${formatDuration(runtimeMs)}`;
  if (!outcome) {
    return [
      { text: `Run ${id} crashed ${spent}.` },
      { text: `Its process is gone. Its last record is from ${formatClockTime(updatedAt, now)}.` },
      ...steps.map(({ iteration, name }) => ({ text: `#${iteration} ${toShortLine(name, 60)} was under way.` })),
    ];
  }
  // After its first line, a reason is the output of an agent or a command.
  const [firstLine = '', ...printed] = reason.trim().split('\n');
  return [
    { text: `Run ${id} ${OUTCOME_PHRASES[outcome]} ${spent}.` },
    { text: toShortLine(firstLine, 2000) },
    ...quote(printed.join('\n').replace(/^\n+/, ''), { first: 10, last: 10 }),
  ];
}

function renderActiveRun(
  status: RunStatus,
  lastActivities: ReadonlyMap<number, LastActivity>,
  now: number,
  idInCommands?: string,
): Line[] {
  const { id, state, steps } = status;
  return [
    { text: `Run ${id} is ${state}.` },
    { text: describeBudget(status) },
    ...renderPauseLines(status, now),
    ...steps.flatMap((step) => {
      const instructions = describeHowToAnswer(step, idInCommands);
      return [
        renderStepLine(step, lastActivities.get(step.step), now),
        ...quote(step.asks ?? '', { first: 12, rest: `hats log ${id}` }),
        ...(instructions ? [{ text: `  ${instructions}` }] : []),
      ];
    }),
  ];
}

function renderSpendingTable({ hats, usage }: RunStatus): string {
  const buildRow = (name: string, spent: Usage & { steps: number; ms: number }) => [
    truncateToWidth(toShortLine(name, 100), NAME_COLUMNS),
    String(spent.steps),
    formatDuration(spent.ms),
    formatTokenCount(spent) ?? '-',
    formatUsageCost(spent) ?? '-',
  ];
  const sum = (key: 'steps' | 'ms') => hats.reduce((total, hat) => total + hat[key], 0);
  const rows = [
    ...hats.map((hat) => buildRow(hat.name, hat)),
    buildRow('total', { ...usage, steps: sum('steps'), ms: sum('ms') }),
  ];
  const { costUsd, estimated, partial } = usage;
  const legend = joinWithDots(estimated && '~ estimated from tokens', partial && '+ some spending is unknown');
  const figures = formatTable([['hat', 'steps', 'time', 'tokens', 'cost'], ...rows], [1, 2, 3, 4]);
  return costUsd !== undefined && legend ? `${figures}\n${legend}` : figures;
}

export interface SummaryOptions {
  /** The latest activity of each running step, by its number. */
  lastActivities?: ReadonlyMap<number, LastActivity>;
  result?: string;
  files?: ChangedFile[];
  /** The verdict and evidence of the run's report, once the run has ended. */
  report?: JudgedRun;
  /** The terminal's width. */
  columns?: number;
  /** Whether a command given without a run id would select this run. */
  implied?: boolean;
}

/** Renders a run's state, its spending by hat, and the commands to run next. */
export function renderRunSummary(
  status: RunStatus,
  { lastActivities = new Map(), result, files = [], report, columns, implied }: SummaryOptions = {},
): string {
  const { id, state, hats, branch } = status;
  // Runs on branches can overlap, so another run may be the latest by the time the user types the command.
  const idInCommands = implied && !branch ? undefined : id;
  const now = Date.now();
  const lines =
    state === 'ended' || state === 'crashed'
      ? renderEndedRun(status, now)
      : renderActiveRun(status, lastActivities, now, idInCommands);
  if (report) lines.push(...renderVerdict(report));
  if (branch) lines.push({ text: `Its branch is ${branch}.` });
  if (status.pullRequest) lines.push({ text: `Its pull request is ${flattenText(status.pullRequest)}` });
  if (files.length > 0)
    lines.push({
      text: `It changed ${formatCount(files.length, 'file')}: ${toShortLine(formatShortList(files.map(({ path }) => path)), 1000)}`,
    });
  if (result) lines.push({ text: 'Its result:' }, ...quote(result, { first: 12, rest: `hats report ${id}` }));
  for (const { topic, command, why: reason } of status.outcome === 'complete' ? [] : status.failingChecks)
    lines.push({
      text: `The check on ${topic} last failed${command ? ` (${toShortLine(command, 200)})` : ''}. ${toShortLine(reason, 2000)}`,
    });
  lines.push(...status.notices.map(renderNotice));
  // A command is never broken across rows, so that it can be copied.
  const commands = suggestNextCommands(status, idInCommands).map(([purpose, command]) => [
    `${purpose}:`,
    flattenText(command),
  ]);
  return [
    lines.flatMap((line) => renderRows(line, paintPlain, columns || undefined)).join('\n'),
    hats.length > 0 && renderSpendingTable(status),
    formatTable(commands),
  ]
    .filter(Boolean)
    .join('\n\n');
}
