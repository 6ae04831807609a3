import { quote } from 'shlex';
import { commandLineOf } from '../agents/registry.js';
import { previewReview } from '../authoring/review-preview.js';
import { visible } from '../base/escapes.js';
import { firstBytes, paragraphs } from '../base/text.js';
import { duration } from '../base/time.js';
import { wantsBaseline } from '../engine/checks/fold-checks.js';
import { money } from '../engine/usage.js';
import type { RunOptions } from '../index.js';
import { agentsOf, MAX_OUTAGE_SECONDS, rolesOf } from '../preset/agents.js';
import { gatesOf } from '../preset/gates.js';
import { defaultsFile } from '../preset/parse/defaults.js';
import { fill, fixedValues, shellCommandsOf } from '../preset/placeholders.js';
import { subscriberOf } from '../preset/routing.js';
import { COORDINATOR } from '../preset/topics.js';
import type { Preset } from '../preset/types.js';
import { prepareRun } from '../run/index.js';
import { shownCommand } from '../shell/command-line.js';
import { describeReview } from '../ui/terminal/review-lines.js';
import { table } from '../ui/terminal/table.js';

type Options = RunOptions & { detach?: boolean };

const SHOWN_TASK_BYTES = 2000;

/** Those that no other section shows. */
const SHOWN_OPTIONS = [
  'base',
  'format',
  'failOn',
  'maxParts',
  'worktree',
  'baseline',
  'knownFailures',
  'commit',
  'pr',
  'issue',
  'sandbox',
  'detach',
] as const;

const section = (title: string, body: string) => body && `${title}\n${body.replace(/^(?=.)/gm, '  ')}`;

/** What a run would do. It starts no agent, and writes no file of the project’s. */
export async function dryRun(options: Options): Promise<string> {
  const { setup, machine, warnings: notes } = await prepareRun(options, { dryRun: true });
  const { preset, task, quoted, verify, plan, branch } = setup;
  const warn = (text: string) => void notes.push(text);
  const review = await previewReview({ preset, task, ref: options.base, worktree: !!branch, cwd: machine.cwd, warn });
  if (branch) warn('Its worktree starts from the last commit, without your uncommitted changes.');

  const whole = paragraphs(
    fill(task, (name) => (name.startsWith('args.') ? fixedValues(preset, verify).get(name) : undefined)),
    quoted,
  );
  const shownTask = firstBytes(whole, SHOWN_TASK_BYTES);
  const tasks = plan?.tasks.map(({ payload, needs }) => [
    payload.split('\n')[0] ?? '',
    needs?.length ? `after ${needs.join(', ')}` : '',
  ]);
  return paragraphs(
    `${preset.file} is valid. This was a dry run: nothing was started or written.`,
    section('Task', shownTask === whole ? whole : `${shownTask}…`),
    section('Plan', table(tasks ?? [])),
    section('Review', review ? describeReview(review).join('\n') : ''),
    section('Options', optionTable(options)),
    section('Args', table(preset.args.map(({ name, value = '' }) => [name, value]))),
    section(`From ${defaultsFile()}`, preset.defaults?.join('\n') ?? ''),
    section('Limits', limitsOf(preset)),
    section(
      'Sandbox',
      preset.sandbox
        ? table([['on'], ...Object.entries(preset.sandbox).map(([key, list]) => [key, list.join(', ')])])
        : '',
    ),
    section('Routing', routingOf(preset)),
    section('Agents', agentTable(preset)),
    section('Shell commands', commandTable(preset, verify, wantsBaseline(setup))),
    section('Notes', notes.join('\n')),
  );
}

function optionTable(options: Options): string {
  const rows = SHOWN_OPTIONS.flatMap((name) => {
    const [value, flag] = [options[name], name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)];
    if (value === undefined) return [];
    return [typeof value === 'boolean' ? [`--${value ? '' : 'no-'}${flag}`] : [`--${flag}`, String(value)]];
  });
  return table(rows);
}

function limitsOf({ loop }: Preset): string {
  return table([
    ['iterations', String(loop.maxIterations)],
    ['runtime', duration(loop.maxRuntimeSeconds * 1000)],
    ['cost', loop.maxCostUsd === undefined ? 'no limit' : money(loop.maxCostUsd)],
    ['tokens', String(loop.maxTotalTokens ?? 'no limit')],
    ['outage', duration((loop.maxOutageSeconds ?? MAX_OUTAGE_SECONDS) * 1000)],
    ['failures in a row', String(loop.maxConsecutiveFailures)],
    ['stalls in a row', String(loop.maxStalledSteps || 'no limit')],
  ]);
}

function routingOf(preset: Preset): string {
  const { hats, loop } = preset;
  const gates = new Map(gatesOf(preset).map((gate) => [gate.topic, gate]));
  const topics = new Set([
    loop.startingEvent,
    ...hats.flatMap(({ triggers, publishes }) => [...triggers, ...publishes]),
    loop.completionPromise,
  ]);
  const row = (topic: string) => {
    const taker = topic === loop.completionPromise ? 'ends the run' : (subscriberOf(preset, topic)?.key ?? COORDINATOR);
    const gate = gates.get(topic);
    const remarks = [
      topic === loop.startingEvent && 'opens the run',
      loop.requiredEvents.includes(topic) && 'required',
      gate?.checks.length && 'gated',
      gate?.approve && 'a person approves',
    ];
    return [topic, `→ ${taker}`, remarks.filter(Boolean).join(', ')];
  };
  return table([...topics].map(row));
}

function agentTable(preset: Preset): string {
  const rows = rolesOf(preset).flatMap((role) =>
    agentsOf(preset, role).map((spec, index) => [
      index === 0 ? role : '  or',
      spec.permissions,
      spec.name === 'auto'
        ? '(the first agent CLI that is installed)'
        : visible(commandLineOf(spec).map(quote).join(' ')),
    ]),
  );
  return table(rows);
}

function commandTable(preset: Preset, verify: string | undefined, baseline: boolean): string {
  const values = fixedValues(preset, verify);
  const rows = shellCommandsOf(preset).map(({ purpose, run }) => [purpose, shownCommand(run, values)]);
  if (baseline) rows.unshift(['baseline', shownCommand('{{ verify }}', values)]);
  if (preset.notify?.run) rows.push(['notify', preset.notify.run]);
  return table(rows.map((row) => row.map(visible)));
}
