import { LIMITS } from '../base/limits.js';
import { checkSchema } from './check-schema.js';
import { type Diagnostic, hasErrors, PresetError, Report } from './diagnostics.js';
import { overlayHats, readLayers } from './layers.js';
import { locate } from './locate.js';
import { normalize } from './normalize.js';
import { translateRalph } from './ralph.js';
import { resolvePreset } from './resolve.js';
import { RULES } from './rules/index.js';
import { keySpan, type MapNode, mapAt, valueSpan } from './tree.js';
import type { Preset } from './types.js';

export interface LoadOptions {
  /** Where relative paths start. Default: the process's working directory. */
  cwd?: string;
  /** A second file, whose hats take the place of the preset's. */
  hatsFile?: string;
  /** The values that a run will give to the preset's args. Where this is set, a required arg must be in it. */
  args?: Record<string, string>;
  onWarning?: (warning: Diagnostic) => void;
}

export interface Checked {
  /** Absent where there are errors. */
  preset?: Preset;
  diagnostics: Diagnostic[];
}

/** Finds everything that is wrong with a preset. It starts no process and writes no file. */
export function checkPreset(name: string | undefined, options: LoadOptions = {}): Checked {
  const { cwd = process.cwd(), hatsFile } = options;
  const report = new Report();
  const location = locate(name, cwd);
  const base = readLayers(location, report);
  const overlay = hatsFile === undefined ? undefined : readLayers(locate(hatsFile, cwd), report);
  const written = hatsFile === undefined ? base : base && overlay && overlayHats(base, overlay);
  if (!written || !withinLimit(written, report)) return { diagnostics: report.diagnostics };

  const descriptions = translateRalph(written, report);
  const { tree, data } = checkSchema(normalize(written, report), report);
  const preset = resolvePreset(data, location.file, descriptions);
  const at = (...path: (string | number)[]) => valueSpan(tree, path);
  const keyAt = (...path: (string | number)[]) => keySpan(tree, path);
  for (const rule of RULES) rule({ preset, data, report, at, keyAt, args: options.args });
  const { diagnostics } = report;
  return { preset: hasErrors(diagnostics) ? undefined : preset, diagnostics };
}

/**
 * Loads a preset by its path or built-in name; without one, `hats.yml` or `ralph.yml`.
 * Throws a `PresetError` that lists every problem if it has errors.
 */
export function loadPreset(name?: string, options: LoadOptions = {}): Preset {
  const { preset, diagnostics } = checkPreset(name, options);
  if (!preset) throw new PresetError(diagnostics);
  for (const warning of diagnostics) options.onWarning?.(warning);
  return preset;
}

function withinLimit(tree: MapNode, report: Report): boolean {
  const hats = mapAt(tree, ['hats'])?.entries.size ?? 0;
  if (hats > LIMITS.hats)
    report.error('limit', keySpan(tree, ['hats']), `${hats} hats are past the limit of 1,000 hats. Split the preset.`);
  return hats <= LIMITS.hats;
}
