import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { type Command, InvalidArgumentError, Option } from 'commander';

export const formatOption = (...more: string[]) =>
  new Option('--format <format>').choices(['table', 'json', 'quiet', ...more]);

export function wholeNumber(typed: string): number {
  if (!/^\d+$/.test(typed)) throw new InvalidArgumentError('Give a whole number.');
  return Number(typed);
}

/** A date with no time of day counts until its end. */
export const isRecent = (time: string, days: number | undefined) =>
  days === undefined || Date.now() - Date.parse(time) < (days + (time.includes('T') ? 0 : 1)) * 86_400_000;

export function rootOf(command: Command): string {
  const given: string | undefined = command.optsWithGlobals().root ?? process.env.RALPH_WORKSPACE_ROOT;
  if (given) return resolve(given);
  for (let folder = process.cwd(); folder !== dirname(folder); folder = dirname(folder))
    if (existsSync(join(folder, '.ralph')) || existsSync(join(folder, '.git'))) return folder;
  return process.cwd();
}

/** Each of Ralph's tools takes `--root`, before its subcommand or after. */
export const subcommand = (parent: Command, usage: string) => parent.command(usage).option('--root <dir>');
