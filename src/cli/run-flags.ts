// Connects the table of run options to the commands that take them.
import type { Command } from 'commander';
import { HatsError } from '../base/errors.js';
import { toOneLine } from '../base/text.js';
import {
  listRunOptions,
  type OptionUse,
  pickRunSettings,
  type RunFlags,
  type RunOptions,
  type RunSettings,
  TRAILING_WORDS,
} from '../run/index.js';
import { addFlags, readFlags } from './flags.js';
import { splitOperands } from './operands.js';
import { loadChosenPreset } from './preset-flags.js';
import { readStdin } from './stdin.js';

/** The agent's command is in the table of options too, but it has no flag: it is the words after `--`. */
const listFlags = (use: OptionUse) => listRunOptions(use).filter(({ flag }) => flag !== TRAILING_WORDS);

export function addRunFlags(command: Command, use: OptionUse): Command {
  const takesAgentCommand = listRunOptions(use).some(({ flag }) => flag === TRAILING_WORDS);
  return addFlags(command, listFlags(use)).allowExcessArguments(takesAgentCommand);
}

export function readRunFlags(command: Command, use: OptionUse): RunFlags {
  return readFlags(command, listFlags(use));
}

/** Reads the flags and also the operands: a task without `-p`, and an agent's command after `--`. */
export function readNewRunFlags(command: Command, use: OptionUse): RunFlags {
  const flags = readRunFlags(command, use);
  const { operands, agentCommand } = splitOperands(command, 1);
  const [taskOperand] = operands;
  if (taskOperand !== undefined) checkTaskOperand(taskOperand, flags);
  return { ...flags, task: taskOperand ?? flags.task, command: agentCommand };
}

/**
 * Chinese, Japanese and Thai put no spaces between words, so a whole sentence looks like one word. This matches text in
 * those languages, unless it ends with a file extension such as `.yml`.
 */
const UNSPACED_SENTENCE = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}](?!.*\.\w+$)/u;

/**
 * Refuses a task operand if a flag gives the task too, or if it is a single word. Such a word is probably a preset or a
 * file whose flag was forgotten, and running it as a task would cost money.
 */
function checkTaskOperand(text: string, { task, taskFile }: RunFlags): void {
  if (task !== undefined || taskFile !== undefined)
    throw new HatsError(
      `"${toOneLine(text, 60)}" is not expected here, as ${task === undefined ? '-P' : '-p'} gives the task. Put all of a task in quotes.`,
    );
  if (!/\s/.test(text) && !UNSPACED_SENTENCE.test(text))
    throw new HatsError(
      `"${toOneLine(text, 60)}" is not expected here: one word is rarely a task. Name a preset with -c, a task’s file with -P, and a task with -p.`,
    );
}

/** Converts flags to the library's options. With `-P -`, this reads the task from stdin. */
export async function toRunSettings(flags: RunFlags, use: OptionUse): Promise<RunSettings> {
  const settings = pickRunSettings(flags, use);
  if (settings.task === undefined && settings.taskFile === '-') return { ...settings, task: await readStdin() };
  return settings;
}

export async function toRunOptions(flags: RunFlags, use: OptionUse): Promise<RunOptions> {
  const preset = loadChosenPreset(flags, { args: flags.args ?? {} });
  return { ...(await toRunSettings(flags, use)), preset };
}
