// The text of `--dry-run`: what a run would do with these options.
import { quote } from 'shlex';
import { getAgentCommandLine } from '../../agents/registry.js';
import { previewReview } from '../../authoring/review-preview.js';
import { escapeControlCharacters } from '../../base/escapes.js';
import { joinParagraphs, takeFirstBytes } from '../../base/text.js';
import { formatDuration } from '../../base/time.js';
import { isBaselineEnabled } from '../../engine/checks/fold-checks.js';
import { wantsTrials } from '../../engine/evidence/schedule.js';
import type { RunSetup } from '../../engine/records.js';
import { formatDollars } from '../../engine/usage.js';
import { Git } from '../../git/git.js';
import { changesFiles, listAgents, listRoles, MAX_OUTAGE_SECONDS } from '../../preset/agents.js';
import { listGates } from '../../preset/gates.js';
import { getDefaultsPath } from '../../preset/parse/defaults.js';
import { fillPlaceholders, getFixedValues, listShellCommands } from '../../preset/placeholders.js';
import { findSubscriber } from '../../preset/routing.js';
import { COORDINATOR } from '../../preset/topics.js';
import type { Preset } from '../../preset/types.js';
import { prepareRun, RUN_OPTIONS, type RunOptions, type RunSettings } from '../../run/index.js';
import { formatShellCommand } from '../../shell/command-line.js';
import { describeReview } from './review-lines.js';
import { formatTable } from './table.js';

type DryRunOptions = RunOptions & { detach?: boolean };
type ShownOption = keyof RunSettings | 'detach';

const SHOWN_TASK_BYTES = 2000;

/** The section that shows each option. Those of "Options" are listed there in this order, as flags. */
const OPTION_SECTIONS: Record<
  ShownOption,
  'Task' | 'Plan' | 'Options' | 'Args' | 'Limits' | 'Agents' | 'Shell commands'
> = {
  task: 'Task',
  taskFile: 'Task',
  plan: 'Plan',
  base: 'Options',
  format: 'Options',
  failOn: 'Options',
  maxParts: 'Options',
  worktree: 'Options',
  baseline: 'Options',
  evidence: 'Options',
  knownFailures: 'Options',
  commit: 'Options',
  pr: 'Options',
  issue: 'Options',
  sandbox: 'Options',
  detach: 'Options',
  args: 'Args',
  maxIterations: 'Limits',
  maxRuntimeSeconds: 'Limits',
  maxCostUsd: 'Limits',
  maxTotalTokens: 'Limits',
  backend: 'Agents',
  model: 'Agents',
  command: 'Agents',
  verify: 'Shell commands',
};

/** Indents the body under the title. A section with an empty body is left out. */
function formatSection(title: string, body: string): string {
  const startOfNonEmptyLine = /^(?=.)/gm;
  return body === '' ? '' : `${title}\n${body.replace(startOfNonEmptyLine, '  ')}`;
}

/** Starts no agent, and writes no file in the project. */
export async function describeDryRun(options: DryRunOptions): Promise<string> {
  const { setup, machine, warnings: notes } = await prepareRun(options, { dryRun: true });
  const { preset, task, quoted, verify, plan, branch } = setup;
  const warn = (text: string) => void notes.push(text);
  const review = await previewReview({
    preset,
    task,
    ref: options.base,
    worktree: branch !== undefined,
    cwd: machine.cwd,
    warn,
  });
  const isInGit = Boolean(await Git.open(machine.cwd, machine.env));
  if (branch) warn('Its worktree starts from the last commit, without your uncommitted changes.');

  // `quoted` is text that follows the task as it is, such as an issue, so its placeholders are not filled in.
  const fullTask = joinParagraphs(
    fillPlaceholders(task, (name) => (name.startsWith('args.') ? getFixedValues(preset, verify).get(name) : undefined)),
    quoted,
  );
  const shownTask = takeFirstBytes(fullTask, SHOWN_TASK_BYTES);
  const planRows = plan?.tasks.map(({ payload, needs }) => [
    payload.split('\n')[0] ?? '',
    needs?.length ? `after ${needs.join(', ')}` : '',
  ]);
  return joinParagraphs(
    `${preset.file} is valid. This was a dry run: nothing was started or written.`,
    formatSection('Task', shownTask === fullTask ? fullTask : `${shownTask}…`),
    formatSection('Plan', formatTable(planRows ?? [])),
    formatSection('Review', review ? describeReview(review).join('\n') : ''),
    formatSection('Options', formatOptions(options)),
    formatSection('Args', formatTable(preset.args.map(({ name, value = '' }) => [name, value]))),
    formatSection(`From ${getDefaultsPath()}`, preset.defaults?.join('\n') ?? ''),
    formatSection('Limits', formatLimits(preset)),
    formatSection('Sandbox', formatSandbox(preset)),
    formatSection('Routing', formatRouting(preset)),
    formatSection('Agents', formatAgents(preset)),
    formatSection('Shell commands', formatCommands(preset, verify, isBaselineEnabled(setup))),
    formatSection('Evidence', describeEvidencePlan(setup, isInGit)),
    formatSection('Notes', notes.join('\n')),
  );
}

function formatOptions(options: DryRunOptions): string {
  const names = Object.keys(OPTION_SECTIONS) as ShownOption[];
  const givenNames = names.filter((name) => OPTION_SECTIONS[name] === 'Options' && options[name] !== undefined);
  const rows = givenNames.map((name) => {
    const { flag } = RUN_OPTIONS[name];
    const value = options[name];
    if (value === true) return [`--${flag}`];
    if (value === false) return [`--no-${flag}`];
    return [`--${flag}`, String(value)];
  });
  return formatTable(rows);
}

function describeEvidencePlan(setup: Pick<RunSetup, 'preset' | 'overrides' | 'verify'>, isInGit: boolean): string {
  const { preset, verify } = setup;
  if (!listRoles(preset).some((role) => changesFiles(preset, role))) return 'None is collected: no hat may edit.';
  const noTrials = 'The tests will not be run in a clean checkout';
  if (!isInGit) return `${noTrials}: that needs a git repository.`;
  if (verify === undefined) return `${noTrials}: there is no test command. Give one with --verify.`;
  if (!wantsTrials(setup)) return `${noTrials}: event_loop.evidence is off.`;
  const change = preset.loop.evidence === 'refactor' ? 'without the changed source files' : 'with the change undone';
  return `The tests will be run in a clean checkout, then ${change}, and as they were if any has changed.`;
}

function formatSandbox({ sandbox }: Preset): string {
  if (!sandbox) return '';
  return formatTable([['on'], ...Object.entries(sandbox).map(([key, list]) => [key, list.join(', ')])]);
}

function formatLimits({ loop }: Preset): string {
  return formatTable([
    ['iterations', String(loop.maxIterations)],
    ['runtime', formatDuration(loop.maxRuntimeSeconds * 1000)],
    ['cost', loop.maxCostUsd === undefined ? 'no limit' : formatDollars(loop.maxCostUsd)],
    ['tokens', String(loop.maxTotalTokens ?? 'no limit')],
    ['outage', formatDuration((loop.maxOutageSeconds ?? MAX_OUTAGE_SECONDS) * 1000)],
    ['failures in a row', String(loop.maxConsecutiveFailures)],
    ['stalls in a row', String(loop.maxStalledSteps || 'no limit')],
  ]);
}

function formatRouting(preset: Preset): string {
  const { hats, loop } = preset;
  const completionTopic = loop.completionPromise;
  const gates = new Map(listGates(preset).map((gate) => [gate.topic, gate]));
  const topics = new Set([
    loop.startingEvent,
    ...hats.flatMap(({ triggers, publishes }) => [...triggers, ...publishes]),
    completionTopic,
  ]);
  const rows = [...topics].map((topic) => {
    const target = topic === completionTopic ? 'ends the run' : (findSubscriber(preset, topic)?.key ?? COORDINATOR);
    const gate = gates.get(topic);
    const remarks: string[] = [];
    if (topic === loop.startingEvent) remarks.push('opens the run');
    if (loop.requiredEvents.includes(topic)) remarks.push('required');
    if (gate?.checks.length) remarks.push('gated');
    if (gate?.approve) remarks.push('a person approves');
    return [topic, `→ ${target}`, remarks.join(', ')];
  });
  return formatTable(rows);
}

function formatAgents(preset: Preset): string {
  const rows = listRoles(preset).flatMap((role) =>
    listAgents(preset, role).map((spec, index) => [
      index === 0 ? role : '  or',
      spec.permissions,
      spec.name === 'auto'
        ? '(the first agent CLI that is installed)'
        : escapeControlCharacters(getAgentCommandLine(spec).map(quote).join(' ')),
    ]),
  );
  return formatTable(rows);
}

function formatCommands(preset: Preset, verify: string | undefined, hasBaseline: boolean): string {
  const values = getFixedValues(preset, verify);
  const rows = listShellCommands(preset).map(({ purpose, run }) => [purpose, formatShellCommand(run, values)]);
  if (hasBaseline) rows.unshift(['baseline', formatShellCommand('{{ verify }}', values)]);
  if (preset.notify?.run) rows.push(['notify', preset.notify.run]);
  return formatTable(rows.map((row) => row.map(escapeControlCharacters)));
}
