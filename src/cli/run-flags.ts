import { type Command, Option } from 'commander';
import { HatsError } from '../base/errors.js';
import { oneLine } from '../base/text.js';
import type { Overrides } from '../preset/overrides.js';
import { FORMATS, type Format, SEVERITIES, type Severity } from '../preset/result-format.js';
import type { RunOptions, TaskOptions } from '../run/index.js';
import {
  addPresetOptions,
  argOption,
  lengthOfTime,
  numberAbove,
  type PresetFlags,
  presetFrom,
  readStdin,
} from './options.js';

/** The flags that `run` and `resume` share. */
export interface RunFlags extends PresetFlags {
  prompt?: string;
  promptFile?: string;
  backend?: string;
  model?: string;
  maxIterations?: number;
  maxRuntime?: number;
  maxCost?: number;
  maxTokens?: number;
  maxParts?: number;
  format?: Format;
  failOn?: Severity;
  verify?: string;
  baseline?: boolean;
  sandbox?: boolean;
  knownFailures?: boolean;
  arg?: Record<string, string>;
  json?: boolean;
  quiet?: boolean;
  web?: boolean;
  detach?: boolean;
}

export const addRunOptions = (command: Command) => addShowOptions(addWorkOptions(command));

export function addLimitOptions(command: Command): Command {
  return command
    .option('--max-iterations <count>', 'stop after this many steps', numberAbove(0, 'whole number'))
    .option('--max-runtime <time>', 'stop after this much work: seconds, or as 8h or 1h30m', lengthOfTime)
    .option('--max-cost <usd>', 'stop once this much is spent', numberAbove(0, 'number'))
    .option('--max-tokens <count>', 'stop once this many tokens are used', numberAbove(0, 'whole number'));
}

/** What a run does, as against how it is shown. */
export function addWorkOptions(command: Command): Command {
  addPresetOptions(command)
    .option('-p, --prompt <text>', 'the task')
    .option('-P, --prompt-file <file>', 'a file with the task, or - for stdin')
    .option('--backend <name>', 'the agent CLI, in place of cli.backend')
    .option('--model <name>', 'the model, in place of cli.model')
    .option('--verify <command>', 'the project’s check: fills {{ verify }} and gates the promise')
    .option('--baseline', 'run the check before the first step, and hold later checks to it')
    .option('--no-baseline', 'do not, for a task that is to change the check')
    .option('--known-failures', 'accept a failing check where only tests fail that failed at the start')
    .option('--sandbox', 'keep agents and commands from the rest of this machine')
    .option('--no-sandbox', 'do not, whatever the preset or your defaults say')
    .addOption(argOption())
    .option('--max-parts <count>', 'review a change of up to this many parts', numberAbove(0, 'whole number'))
    .addOption(new Option('--format <name>', 'the form of the result').choices(FORMATS).conflicts('json'))
    .addOption(new Option('--fail-on <severity>', 'exit with 3 on a finding this bad or worse').choices(SEVERITIES));
  return addLimitOptions(command).allowExcessArguments();
}

/** How a run is shown. */
export function addShowOptions(command: Command): Command {
  return command
    .option('--json', 'print the journal’s records on stdout, one a line')
    .option('-q, --quiet', 'print only the result, the summary, and what you must answer')
    .addOption(new Option('--web', 'serve the dashboard while the run lasts, and print its URL').conflicts('dryRun'))
    .addOption(
      new Option('--detach', 'print the run’s id and return; it goes on without this terminal').conflicts([
        'json',
        'web',
      ]),
    );
}

/** Parts a command's operands into its own and the agent command, which is all that follows `--`. */
export function splitOperands({ args }: Command, mostOwn: number): { own: string[]; command?: string[] } {
  const at = process.argv.indexOf('--');
  const command = at < 0 ? undefined : process.argv.slice(at + 1);
  const own = args.slice(0, args.length - (command?.length ?? 0));
  if (command?.length === 0)
    throw new HatsError('Nothing follows "--". Put the agent’s command there, or leave it out.');
  if (own.length > mostOwn)
    throw new HatsError(
      `"${own[mostOwn]}" is not expected here. Name a preset with -c, a task with -p and in quotes, and an agent command after "--".`,
    );
  return { own, command };
}

export async function optionsFrom(flags: RunFlags, command?: string[]): Promise<TaskOptions & Overrides> {
  const { prompt, promptFile, backend, model, verify, arg } = flags;
  const task = prompt ?? (promptFile === '-' ? await readStdin() : undefined);
  const checks = { verify, sandbox: flags.sandbox, baseline: flags.baseline, knownFailures: flags.knownFailures };
  const review = { maxParts: flags.maxParts, format: flags.format, failOn: flags.failOn };
  return { task, taskFile: promptFile, backend, model, command, ...checks, args: arg, ...limitsFrom(flags), ...review };
}

export const limitsFrom = ({ maxIterations, maxRuntime, maxCost, maxTokens }: RunFlags) => ({
  maxIterations,
  maxRuntimeSeconds: maxRuntime,
  maxCostUsd: maxCost,
  maxTotalTokens: maxTokens,
});

export const FOR_NEW_RUNS = ['plan', 'worktree', 'base', 'commit', 'pr', 'issue'] as const;
export type NewRunFlags = RunFlags & Pick<RunOptions, (typeof FOR_NEW_RUNS)[number]>;

export function addNewRunOptions(command: Command): Command {
  return command
    .option('--plan <file>', 'run the open tasks of a task file; see `hats tasks`')
    .option('--base <ref>', 'review all that has changed since this branch left that one')
    .option('--worktree', 'work on a new branch, so that other runs can go on beside this one')
    .option('--commit', 'commit each step’s verified work, as you')
    .option('--pr', 'push a new branch and open a pull request; implies --worktree --commit')
    .option('--issue <number|url>', 'take the task from an issue on GitHub');
}

export async function newRunOptionsFrom(flags: NewRunFlags, command?: string[]): Promise<RunOptions> {
  const { plan, worktree, base, commit, pr, issue } = flags;
  return {
    preset: presetFrom(flags, flags.arg ?? {}),
    plan,
    worktree,
    base,
    commit,
    pr,
    issue,
    ...(await optionsFrom(flags, command)),
  };
}

/** Puts a task that has no flag among `flags`. Returns the agent's command. */
export function takeOperands(command: Command, flags: RunFlags): string[] | undefined {
  const {
    own: [task],
    command: agent,
  } = splitOperands(command, 1);
  if (task !== undefined) flags.prompt = asTask(task, flags);
  return agent;
}

/** In a script that is written without spaces, and with no ending such as a file's. */
const UNSPACED_SENTENCE = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}](?!.*\.\w+$)/u;

/** A preset or a file that has lost its flag would be paid for as a task. */
function asTask(text: string, flags: RunFlags): string {
  if (flags.prompt !== undefined || flags.promptFile !== undefined)
    throw new HatsError(
      `"${oneLine(text, 60)}" is not expected here, as ${flags.prompt === undefined ? '-P' : '-p'} gives the task. Put all of a task in quotes.`,
    );
  if (!/\s/.test(text) && !UNSPACED_SENTENCE.test(text))
    throw new HatsError(
      `"${oneLine(text, 60)}" is not expected here: one word is rarely a task. Name a preset with -c, a task’s file with -P, and a task with -p.`,
    );
  return text;
}
