import { type Command, InvalidArgumentError, Option } from 'commander';
import { HatsError } from '../base/errors.js';
import { LIMITS, MB } from '../base/limits.js';
import { decode } from '../base/text-file.js';
import { secondsIn } from '../base/time.js';
import { formatDiagnostics } from '../preset/diagnostics.js';
import { loadPreset } from '../preset/load.js';
import type { Preset } from '../preset/types.js';
import { printError } from './output.js';

export function numberAbove(least: number, kind: 'whole number' | 'number'): (typed: string) => number {
  return (typed) => {
    const value = typed.trim() === '' ? Number.NaN : Number(typed);
    if (value > least && (kind === 'number' ? Number.isFinite(value) : Number.isSafeInteger(value))) return value;
    throw new InvalidArgumentError(`Give a ${kind} ${least < 0 ? 'from 0 up' : `above ${least}`}.`);
  };
}

export function lengthOfTime(typed: string): number {
  const seconds = secondsIn(typed) ?? Number(typed);
  if (seconds > 0 && Number.isFinite(seconds)) return seconds;
  throw new InvalidArgumentError('Give a number above 0, in seconds, or a time such as 90s, 30m or 1h30m.');
}

function collectArg(typed: string, args: Record<string, string> = {}): Record<string, string> {
  const at = typed.indexOf('=');
  if (at < 1) throw new InvalidArgumentError('Write it as NAME=VALUE.');
  return { ...args, [typed.slice(0, at)]: typed.slice(at + 1) };
}

export const argOption = () =>
  new Option('--arg <name=value>', 'fill {{ args.NAME }}; may be repeated').argParser(collectArg);

export interface PresetFlags {
  config?: string;
  hats?: string;
}

export function addPresetOptions(command: Command): Command {
  return command
    .option('-c, --config <preset>', 'a preset’s file or name, or a RALPH.md (default: hats.yml)')
    .option('-H, --hats <file>', 'a second file, whose hats take the place of the preset’s');
}

/** Loads the preset that the flags name, and shows its warnings. With `args`, a required arg must be among them. */
export function presetFrom({ config, hats }: PresetFlags, args?: Record<string, string>): Preset {
  return loadPreset(config, {
    hatsFile: hats,
    args,
    defaults: true,
    onWarning: (warning) => printError(formatDiagnostics([warning])),
  });
}

export async function readStdin(): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > LIMITS.taskBytes)
      throw new HatsError(`The text on stdin is over the limit of ${LIMITS.taskBytes / MB} MB. Make it smaller.`);
    chunks.push(chunk);
  }
  return decode(Buffer.concat(chunks), 'The text on stdin');
}
