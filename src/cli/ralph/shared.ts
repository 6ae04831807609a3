// What `ralph tools task` and `ralph tools memory` share. Their flags and output follow the Ralph orchestrator's.
import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { type Command, InvalidArgumentError, Option } from 'commander';

const DAY_MS = 86_400_000;

export function createFormatFlag(...extraFormats: string[]): Option {
  return new Option('--format <format>').choices(['table', 'json', 'quiet', ...extraFormats]);
}

export function parseWholeNumber(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError('Give a whole number.');
  return Number(text);
}

/** Whether an ISO time is within the last `days` days. A date without a time of day counts as the end of that day. */
export function isRecent(time: string, days: number | undefined): boolean {
  if (days === undefined) return true;
  const allowedDays = time.includes('T') ? days : days + 1;
  return Date.now() - Date.parse(time) < allowedDays * DAY_MS;
}

/** Returns the folder that contains `.ralph/`: the one given, or else the nearest that has `.ralph` or `.git`. */
export function findRoot(command: Command): string {
  const givenRoot: string | undefined = command.optsWithGlobals().root ?? process.env.RALPH_WORKSPACE_ROOT;
  if (givenRoot) return resolve(givenRoot);
  for (let folder = process.cwd(); folder !== dirname(folder); folder = dirname(folder)) {
    if (existsSync(join(folder, '.ralph')) || existsSync(join(folder, '.git'))) return folder;
  }
  return process.cwd();
}

/** Each of Ralph's tools takes `--root`, before or after its subcommand. */
export function addSubcommand(parent: Command, usage: string): Command {
  return parent.command(usage).option('--root <dir>');
}
