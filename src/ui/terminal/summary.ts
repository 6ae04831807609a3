import { count, listSome } from '../../base/text.js';
import { duration } from '../../base/time.js';
import type { ChangedFile } from '../../engine/publishing.js';
import type { Outcome } from '../../engine/records.js';
import type { Usage } from '../../engine/usage.js';
import { costOf } from '../../engine/usage.js';
import type { RunStatus } from '../../run/index.js';
import { howToAnswer, nextCommands } from '../../run/index.js';
import { clock, formatTokenCount, joinWithDots } from './figures.js';
import { brief, flattenText, type Line, paintPlain, quote, renderRows } from './line.js';
import { describeBudget, type LastActivity, renderPauseLines, stepLine } from './progress.js';
import { renderNotice } from './record-renderer.js';
import { table } from './table.js';
import { fit } from './width.js';

/** This width lets the spending table fit in 60 columns. */
const NAME_COLUMNS = 24;

const ENDINGS: Record<Outcome, string> = {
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
  const spent = `after ${count(iterations, 'iteration')}, ${duration(runtimeMs)}`;
  if (!outcome) {
    return [
      { text: `Run ${id} crashed ${spent}.` },
      { text: `Its process is gone. Its last record is from ${clock(updatedAt, now)}.` },
      ...steps.map(({ iteration, name }) => ({ text: `#${iteration} ${brief(name, 60)} was under way.` })),
    ];
  }
  // After its first line, a reason is the output of an agent or a command.
  const [firstLine = '', ...printed] = reason.trim().split('\n');
  return [
    { text: `Run ${id} ${ENDINGS[outcome]} ${spent}.` },
    { text: brief(firstLine, 2000) },
    ...quote(printed.join('\n').replace(/^\n+/, ''), { first: 10, last: 10 }),
  ];
}

function renderActiveRun(
  status: RunStatus,
  lastActivities: ReadonlyMap<number, LastActivity>,
  now: number,
  run?: string,
): Line[] {
  const { id, state, steps } = status;
  return [
    { text: `Run ${id} is ${state}.` },
    { text: describeBudget(status) },
    ...renderPauseLines(status, now),
    ...steps.flatMap((step) => {
      const instructions = howToAnswer(step, run);
      return [
        stepLine(step, lastActivities.get(step.step), now),
        ...quote(step.asks ?? '', { first: 12, rest: `hats log ${id}` }),
        ...(instructions ? [{ text: `  ${instructions}` }] : []),
      ];
    }),
  ];
}

function renderSpendingTable({ hats, usage }: RunStatus): string {
  const buildRow = (name: string, spent: Usage & { steps: number; ms: number }) => [
    fit(brief(name, 100), NAME_COLUMNS),
    String(spent.steps),
    duration(spent.ms),
    formatTokenCount(spent) ?? '-',
    costOf(spent) ?? '-',
  ];
  const sum = (key: 'steps' | 'ms') => hats.reduce((total, hat) => total + hat[key], 0);
  const rows = [
    ...hats.map((hat) => buildRow(hat.name, hat)),
    buildRow('total', { ...usage, steps: sum('steps'), ms: sum('ms') }),
  ];
  const { costUsd, estimated, partial } = usage;
  const key = joinWithDots(estimated && '~ estimated from tokens', partial && '+ some spending is unknown');
  const figures = table([['hat', 'steps', 'time', 'tokens', 'cost'], ...rows], [1, 2, 3, 4]);
  return costUsd !== undefined && key ? `${figures}\n${key}` : figures;
}

export interface SummaryOptions {
  /** The latest activity of each running step, by its number. */
  lastActivities?: ReadonlyMap<number, LastActivity>;
  result?: string;
  files?: ChangedFile[];
  /** The terminal's width. */
  columns?: number;
  /** Whether a command given without a run id would select this run. */
  implied?: boolean;
}

/** Renders a run's state, its spending by hat, and the commands to run next. */
export function summary(
  status: RunStatus,
  { lastActivities = new Map(), result, files = [], columns, implied }: SummaryOptions = {},
): string {
  const { id, state, hats, branch } = status;
  // Runs on branches can overlap, so another run may be the latest by the time the user types the command.
  const run = implied && !branch ? undefined : id;
  const now = Date.now();
  const lines =
    state === 'ended' || state === 'crashed'
      ? renderEndedRun(status, now)
      : renderActiveRun(status, lastActivities, now, run);
  if (branch) lines.push({ text: `Its branch is ${branch}.` });
  if (status.pullRequest) lines.push({ text: `Its pull request is ${flattenText(status.pullRequest)}` });
  if (files.length > 0)
    lines.push({
      text: `It changed ${count(files.length, 'file')}: ${brief(listSome(files.map(({ path }) => path)), 1000)}`,
    });
  if (result) lines.push({ text: 'Its result:' }, ...quote(result, { first: 12, rest: `hats report ${id}` }));
  for (const { topic, command, why: reason } of status.outcome === 'complete' ? [] : status.failingChecks)
    lines.push({
      text: `The check on ${topic} last failed${command ? ` (${brief(command, 200)})` : ''}. ${brief(reason, 2000)}`,
    });
  lines.push(...status.notices.map(renderNotice));
  // A command is never broken across rows, so that it can be copied.
  const commands = nextCommands(status, run).map(([purpose, command]) => [`${purpose}:`, flattenText(command)]);
  return [
    lines.flatMap((line) => renderRows(line, paintPlain, columns || undefined)).join('\n'),
    hats.length > 0 && renderSpendingTable(status),
    table(commands),
  ]
    .filter(Boolean)
    .join('\n\n');
}
