// Loads the preset that -c and -H name.
import { formatDiagnostics } from '../preset/diagnostics.js';
import { type LoadOptions, loadPreset } from '../preset/load.js';
import type { Preset } from '../preset/types.js';
import { printError } from './output.js';

export interface PresetFlags {
  config?: string;
  hats?: string;
}

/** Prints the preset's warnings. `args` are the values of `--arg`. If given, they must include every required one. */
export function loadChosenPreset(flags: PresetFlags, { args, cwd }: Pick<LoadOptions, 'args' | 'cwd'> = {}): Preset {
  return loadPreset(flags.config, {
    hatsFile: flags.hats,
    args,
    cwd,
    defaults: true,
    onWarning: (warning) => printError(formatDiagnostics([warning])),
  });
}
