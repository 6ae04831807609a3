// The options of a run. The command's flags, the library's checks, the MCP tools, the flags of scenarios and the
// overrides that a run stores are all derived from RUN_OPTIONS.
//
// To add an option, add a row to RUN_OPTIONS and a field to the interface that documents it. The compiler and
// tests/cli/run-options.test.ts then name each place that must handle it.
import type { OptionSpec } from '../base/option-spec.js';
import {
  COUNT,
  DURATION,
  defineChoice,
  NAMED_VALUES,
  POSITIVE_NUMBER,
  SWITCH,
  TEXT,
  TEXT_LIST,
} from '../base/value-kinds.js';
import { checkOverrides, type Overrides } from '../preset/overrides.js';
import { FORMATS, SEVERITIES } from '../preset/result-format.js';

export interface TaskOptions {
  /** The text of the task. Without this or `taskFile`, the task is the preset's `prompt_file` or `prompt`. */
  task?: string;
  /** A file that contains the task. It is read again before each step. */
  taskFile?: string;
}

/** The options that the command and the library share. */
export interface RunSettings extends TaskOptions, Overrides {
  /** The number or URL of a GitHub issue to use as the task. */
  issue?: string;
  /** A Markdown file whose open tasks each become a `starting_event`. */
  plan?: string;
  /** Puts the whole run on a branch of its own, so that other runs can work beside it. */
  worktree?: boolean;
  /** Makes `{{ diff }}` show everything that has changed since the branch diverged from this ref. */
  base?: string;
  /** Pushes the branch and opens a pull request. It implies `worktree` and `commit`. */
  pr?: boolean;
}

/** Every option, including those that only the command has. */
export interface RunFlags extends RunSettings {
  config?: string;
  hats?: string;
  json?: boolean;
  quiet?: boolean;
  web?: boolean;
  detach?: boolean;
  continue?: boolean;
  dryRun?: boolean;
}

/**
 * Where an option can be given. The first six are commands. `mcp` and `library` offer an option in their equivalents of
 * the commands that have it.
 */
export type OptionUse =
  'run' | 'resume' | 'revise' | 'prompt' | 'queue add' | 'queue retry' | 'mcp' | 'scenario' | 'library';

interface RunOptionSpec<Value = unknown> extends OptionSpec<Value> {
  appliesTo: readonly OptionUse[];
  /** Replaces `help` where the option means something else, or has another reader. */
  helpFor?: Partial<Record<OptionUse, string>>;
  /** The option is an override: the run or job stores it, and it still applies after a resume. */
  isStored?: true;
  /** A job always has this switch on. */
  isImpliedByJob?: true;
}

/** Requires one row of the right kind for each field, and `isStored` on exactly the fields of `Overrides`. */
type OptionTable = {
  [Name in keyof Required<RunFlags>]: RunOptionSpec<NonNullable<RunFlags[Name]>> &
    (Name extends keyof Overrides ? { isStored: true } : { isStored?: never });
};

/** The flag of the option that is written after `--`, as the last words of the command line. */
export const TRAILING_WORDS = '';

export const RUN_OPTIONS = {
  config: {
    flag: 'config',
    short: 'c',
    placeholder: 'preset',
    mcpName: 'preset',
    kind: TEXT,
    group: 'Preset and task',
    help: 'the preset’s file or name, or a RALPH.md (default: hats.yml)',
    helpFor: { mcp: 'A name from list_presets, or a file. Default: hats.yml.' },
    appliesTo: ['run', 'resume', 'prompt', 'queue add', 'mcp'],
  },
  hats: {
    flag: 'hats',
    short: 'H',
    placeholder: 'file',
    kind: TEXT,
    group: 'Preset and task',
    help: 'a second file, whose hats replace the preset’s',
    appliesTo: ['run', 'resume', 'prompt', 'queue add'],
  },
  task: {
    flag: 'prompt',
    short: 'p',
    placeholder: 'text',
    mcpName: 'task',
    kind: TEXT,
    group: 'Preset and task',
    help: 'the task',
    helpFor: {
      revise: 'the feedback (default: the pull request’s failed checks and review comments)',
      mcp: 'The complete task. The run cannot see your conversation.',
    },
    appliesTo: ['run', 'resume', 'revise', 'prompt', 'queue add', 'mcp', 'library'],
  },
  taskFile: {
    flag: 'prompt-file',
    short: 'P',
    placeholder: 'file',
    kind: TEXT,
    group: 'Preset and task',
    help: 'read the task from this file, or from stdin with -',
    appliesTo: ['run', 'resume', 'prompt', 'queue add', 'library'],
  },
  plan: {
    flag: 'plan',
    placeholder: 'file',
    kind: TEXT,
    group: 'Preset and task',
    help: 'run the open tasks of a task file; see `hats tasks`',
    appliesTo: ['run', 'queue add', 'mcp', 'library'],
  },
  issue: {
    flag: 'issue',
    placeholder: 'number|url',
    kind: {
      ...TEXT,
      // A JavaScript caller may pass the number as a number.
      accepts: (value): value is string => TEXT.accepts(value) || COUNT.accepts(value),
      schema: { anyOf: [TEXT.schema, COUNT.schema] },
    },
    group: 'Preset and task',
    help: 'take the task from a GitHub issue, given by its number or URL',
    appliesTo: ['run', 'queue add', 'mcp', 'library'],
  },
  args: {
    flag: 'arg',
    placeholder: 'name=value',
    mcpName: 'args',
    kind: NAMED_VALUES,
    group: 'Preset and task',
    help: 'set {{ args.NAME }}; may be repeated',
    helpFor: { mcp: 'Values for the preset’s args.' },
    appliesTo: ['run', 'resume', 'prompt', 'queue add', 'mcp', 'library'],
    isStored: true,
  },

  backend: {
    flag: 'backend',
    placeholder: 'name',
    kind: TEXT,
    group: 'Agent',
    help: 'the agent CLI to use; overrides cli.backend',
    appliesTo: ['run', 'resume', 'queue add', 'mcp', 'library'],
    isStored: true,
  },
  model: {
    flag: 'model',
    placeholder: 'name',
    kind: TEXT,
    group: 'Agent',
    help: 'the model to use; overrides cli.model',
    appliesTo: ['run', 'resume', 'queue add', 'mcp', 'library'],
    isStored: true,
  },
  command: {
    flag: TRAILING_WORDS,
    kind: TEXT_LIST,
    help: 'a command to use as the agent; it gets the prompt on stdin',
    appliesTo: ['run', 'resume', 'queue add', 'library'],
    isStored: true,
  },
  sandbox: {
    flag: 'sandbox',
    kind: SWITCH,
    group: 'Agent',
    help: 'isolate agents and commands from the rest of this machine',
    negatedHelp: 'disable the sandbox',
    appliesTo: ['run', 'resume', 'queue add', 'mcp', 'library'],
    isStored: true,
  },

  verify: {
    flag: 'verify',
    placeholder: 'command',
    kind: TEXT,
    group: 'Checks',
    help: 'the project’s check, which must pass before the run can finish; sets {{ verify }}',
    helpFor: { prompt: 'the project’s check; sets {{ verify }}' },
    appliesTo: ['run', 'resume', 'prompt', 'queue add', 'mcp', 'scenario', 'library'],
    isStored: true,
  },
  baseline: {
    flag: 'baseline',
    kind: SWITCH,
    group: 'Checks',
    help: 'run the check before the first step, and compare later checks with it',
    negatedHelp: 'skip the baseline, for a task that changes the check itself',
    appliesTo: ['run', 'resume', 'queue add', 'scenario', 'library'],
    isStored: true,
  },
  evidence: {
    flag: 'evidence',
    kind: SWITCH,
    group: 'Checks',
    help: 'also run the tests in a clean checkout, and with the change undone',
    negatedHelp: 'skip those runs of the tests, so that the verdict rests on the check and the review',
    appliesTo: ['run', 'resume', 'queue add', 'scenario', 'library'],
    isStored: true,
  },
  knownFailures: {
    flag: 'known-failures',
    kind: SWITCH,
    group: 'Checks',
    help: 'accept a failing check if every failing test already failed at the start',
    appliesTo: ['run', 'resume', 'queue add', 'mcp', 'scenario', 'library'],
    isStored: true,
  },

  maxIterations: {
    flag: 'max-iterations',
    placeholder: 'count',
    kind: COUNT,
    group: 'Limits',
    help: 'stop after this many steps',
    appliesTo: ['run', 'resume', 'queue add', 'queue retry', 'mcp', 'scenario', 'library'],
    isStored: true,
  },
  maxRuntimeSeconds: {
    flag: 'max-runtime',
    placeholder: 'time',
    kind: DURATION,
    group: 'Limits',
    help: 'stop after working this long: seconds, or a time such as 8h or 1h30m',
    appliesTo: ['run', 'resume', 'queue add', 'queue retry', 'mcp', 'scenario', 'library'],
    isStored: true,
  },
  maxCostUsd: {
    flag: 'max-cost',
    placeholder: 'usd',
    kind: POSITIVE_NUMBER,
    group: 'Limits',
    help: 'stop after spending this many US dollars',
    appliesTo: ['run', 'resume', 'queue add', 'queue retry', 'mcp', 'scenario', 'library'],
    isStored: true,
  },
  maxTotalTokens: {
    flag: 'max-tokens',
    placeholder: 'count',
    kind: COUNT,
    group: 'Limits',
    help: 'stop after using this many tokens',
    appliesTo: ['run', 'resume', 'queue add', 'queue retry', 'mcp', 'scenario', 'library'],
    isStored: true,
  },

  base: {
    flag: 'base',
    placeholder: 'ref',
    kind: TEXT,
    group: 'Review',
    help: 'review everything that has changed since the current branch diverged from this ref',
    appliesTo: ['run', 'queue add', 'mcp', 'library'],
  },
  maxParts: {
    flag: 'max-parts',
    placeholder: 'count',
    kind: COUNT,
    group: 'Review',
    help: 'split a large change into at most this many parts for review',
    appliesTo: ['run', 'resume', 'queue add', 'mcp', 'library'],
    isStored: true,
  },
  format: {
    flag: 'format',
    placeholder: 'name',
    kind: defineChoice(FORMATS),
    group: 'Review',
    help: 'the format of the result',
    conflicts: ['json'],
    // A job refuses this option, with an error that says why.
    appliesTo: ['run', 'resume', 'queue add', 'library'],
    isStored: true,
  },
  failOn: {
    flag: 'fail-on',
    placeholder: 'severity',
    kind: defineChoice(SEVERITIES),
    group: 'Review',
    help: 'exit with 3 if a finding has this severity or a higher one',
    helpFor: { 'queue add': 'mark the job dead if a finding has this severity or a higher one' },
    appliesTo: ['run', 'resume', 'queue add', 'library'],
    isStored: true,
  },

  worktree: {
    flag: 'worktree',
    kind: SWITCH,
    group: 'Git',
    help: 'work on a new branch from the last commit, so that other runs can work beside this one',
    helpFor: { 'queue add': 'always on: a job works on a new branch' },
    appliesTo: ['run', 'queue add', 'mcp', 'library'],
    isImpliedByJob: true,
  },
  commit: {
    flag: 'commit',
    kind: SWITCH,
    group: 'Git',
    help: 'commit each step’s verified work, with your git identity',
    helpFor: { 'queue add': 'always on: a job commits each step’s verified work' },
    appliesTo: ['run', 'queue add', 'mcp', 'scenario', 'library'],
    isStored: true,
    isImpliedByJob: true,
  },
  pr: {
    flag: 'pr',
    kind: SWITCH,
    group: 'Git',
    help: 'push a new branch and open a pull request; implies --worktree --commit',
    helpFor: {
      'queue add': 'push the job’s branch and open a pull request',
      mcp: 'Push a branch and open a pull request.',
    },
    appliesTo: ['run', 'queue add', 'mcp', 'library'],
  },

  json: {
    flag: 'json',
    kind: SWITCH,
    group: 'Output',
    help: 'print the journal’s records on stdout, one per line',
    appliesTo: ['run', 'resume', 'revise'],
  },
  quiet: {
    flag: 'quiet',
    short: 'q',
    kind: SWITCH,
    group: 'Output',
    help: 'print only the result, the summary, and questions for you',
    appliesTo: ['run', 'resume', 'revise'],
  },
  web: {
    flag: 'web',
    kind: SWITCH,
    group: 'Output',
    help: 'serve the dashboard during the run, and print its URL',
    conflicts: ['dryRun'],
    appliesTo: ['run', 'resume', 'revise'],
  },
  detach: {
    flag: 'detach',
    kind: SWITCH,
    group: 'Output',
    help: 'run in the background, and print the run’s id',
    conflicts: ['json', 'web'],
    appliesTo: ['run', 'resume', 'revise'],
  },

  continue: {
    flag: 'continue',
    kind: SWITCH,
    help: 'resume the latest run, as `hats resume` does',
    conflicts: ['dryRun'],
    appliesTo: ['run'],
  },
  dryRun: {
    flag: 'dry-run',
    kind: SWITCH,
    help: 'check the preset and show what would run, without starting it',
    helpFor: { 'queue add': 'check the job and show what would run, without adding it' },
    conflicts: ['json'],
    appliesTo: ['run', 'queue add'],
  },
} as const satisfies OptionTable;

type OptionName = keyof typeof RUN_OPTIONS;
export type RunOption = RunOptionSpec & { name: OptionName };

/** The names of the options that apply to `Use`. */
export type OptionNames<Use extends OptionUse> = {
  [Name in OptionName]: Use extends (typeof RUN_OPTIONS)[Name]['appliesTo'][number] ? Name : never;
}[OptionName];

const ALL_OPTIONS = Object.entries(RUN_OPTIONS).map(
  ([name, spec]): RunOption => ({ ...spec, name: name as OptionName }),
);

/** Lists the options that apply to every one of `uses`, each with the help for the first use. */
export function listRunOptions(...uses: [OptionUse, ...OptionUse[]]): RunOption[] {
  const options = ALL_OPTIONS.filter(({ appliesTo }) => uses.every((use) => appliesTo.includes(use)));
  return options.map((option) => ({ ...option, help: option.helpFor?.[uses[0]] ?? option.help }));
}

function pickValues(values: RunFlags, options: RunOption[]): RunFlags {
  const given = options.filter(({ name }) => values[name] !== undefined);
  return Object.fromEntries(given.map(({ name }) => [name, values[name]]));
}

/** Returns the options that the library's equivalent of the command takes. */
export function pickRunSettings(flags: RunFlags, command: OptionUse): RunSettings {
  return pickValues(flags, listRunOptions(command, 'library'));
}

/** Returns the overrides that a run stores. Throws if they are invalid or contradict each other. */
export function pickOverrides(settings: RunSettings, command: 'run' | 'resume'): Overrides {
  const storedOptions = listRunOptions(command).filter(({ isStored }) => isStored);
  return checkOverrides(pickValues(settings, storedOptions));
}
