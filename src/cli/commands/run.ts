import { type Command, Option } from 'commander';
import { HatsError } from '../../base/errors.js';
import { oneLine } from '../../base/text.js';
import { print, printWarning } from '../output.js';
import {
  addNewRunOptions,
  addRunOptions,
  FOR_NEW_RUNS,
  type NewRunFlags,
  newRunOptionsFrom,
  splitOperands,
} from '../run-flags.js';
import { startRun } from '../start-run.js';

export function define(command: Command): void {
  addNewRunOptions(addRunOptions(command))
    .usage('["the task"] [options] [-- agent-command args...]')
    .addOption(new Option('--continue', 'go on with the latest run, as `hats resume` does').conflicts('dryRun'))
    .addOption(new Option('--dry-run', 'check the preset and show what would run; start nothing').conflicts('json'))
    .action(async (flags: NewRunFlags & { continue?: boolean; dryRun?: boolean }) => {
      const { own, command: agent } = splitOperands(command, 1);
      if (own[0] !== undefined) flags.prompt = asTask(own[0], flags);
      const unused = flags.continue ? FOR_NEW_RUNS.filter((name) => flags[name] !== undefined) : [];
      for (const name of unused) printWarning(`--${name} is for a new run. This one goes on as it began.`);
      if (flags.continue) return (await import('./resume.js')).resumeWith(undefined, flags, agent);

      const options = await newRunOptionsFrom(flags, agent);
      if (flags.dryRun) return print(await (await import('../dry-run.js')).dryRun(options));
      await startRun({ run: options }, flags);
    });
}

/** A preset or a file that has lost its flag would be paid for as a task. */
function asTask(text: string, flags: NewRunFlags): string {
  if (flags.prompt !== undefined || flags.promptFile !== undefined)
    throw new HatsError(
      `"${oneLine(text, 60)}" is not expected here, as ${flags.prompt === undefined ? '-P' : '-p'} gives the task. Put all of a task in quotes.`,
    );
  if (!/\s/.test(text))
    throw new HatsError(
      `"${oneLine(text, 60)}" is not expected here: one word is rarely a task. Name a preset with -c, a task’s file with -P, and a task with -p.`,
    );
  return text;
}
