// Loads a preset: finds its file, merges what it extends, checks it against the schema, fills defaults and runs the
// rules.
import { LIMITS } from '../base/limits.js';
import { type Diagnostic, DiagnosticCollector, hasErrors, PresetError } from './diagnostics.js';
import { locatePreset } from './locate.js';
import { checkSchema } from './parse/check-schema.js';
import { applyUserDefaults } from './parse/defaults.js';
import { overlayHats, readLayers } from './parse/layers.js';
import { normalize } from './parse/normalize.js';
import type { ReadContext } from './parse/reading.js';
import { resolvePreset } from './parse/resolve.js';
import { findKeySpan, findMap, findValueSpan, type KeyPath, type MapNode } from './parse/tree.js';
import { translateRalph } from './ralph/translate.js';
import { RULES } from './rules/index.js';
import type { Preset } from './types.js';

export interface LoadOptions {
  /** The folder against which relative paths are resolved. Default: the process's working directory. */
  cwd?: string;
  /** A second file, whose hats replace the preset's. */
  hatsFile?: string;
  /**
   * The values that a run will give to the preset's `{{ args.NAME }}`. If this is set, it must include every required
   * arg.
   */
  args?: Record<string, string>;
  /** Whether to apply the user's defaults file, as the `hats` command does. */
  defaults?: boolean;
  onWarning?: (warning: Diagnostic) => void;
}

export interface CheckedPreset {
  /** Undefined if there are errors. */
  preset?: Preset;
  diagnostics: Diagnostic[];
}

/** Finds everything that is wrong with a preset. It starts no process and writes no file. */
export function checkPreset(
  name: string | undefined,
  options: LoadOptions & Pick<ReadContext, 'collection'> = {},
): CheckedPreset {
  const { cwd = process.cwd(), hatsFile, args, collection } = options;
  const report = new DiagnosticCollector();
  const location = locatePreset(name, cwd);
  const reading: ReadContext = { cwd, report, collection, files: [], sources: [] };
  let written = readLayers(location, reading);
  if (hatsFile !== undefined) {
    const overlay = readLayers(locatePreset(hatsFile, cwd), reading);
    written = written && overlay && overlayHats(written, overlay);
  }
  if (!written) return { preset: undefined, diagnostics: report.diagnostics };

  const { tree, keys: defaultedKeys } = options.defaults
    ? applyUserDefaults(written, report)
    : { tree: written, keys: [] };
  if (!checkHatLimit(tree, report)) return { preset: undefined, diagnostics: report.diagnostics };
  const preset = checkTree(tree, location.file, report, args);
  preset.sources = [...new Set(reading.sources)];
  if (defaultedKeys.length > 0) preset.defaults = defaultedKeys;
  if (reading.files.length > 0) preset.files = reading.files;
  const { diagnostics } = report;
  return { preset: hasErrors(diagnostics) ? undefined : preset, diagnostics };
}

/** Turns parsed YAML into a preset. The preset can be run only if `report` has no errors afterwards. */
export function checkTree(
  written: MapNode,
  file: string,
  report: DiagnosticCollector,
  args?: Record<string, string>,
): Preset {
  const { descriptions, ralph } = translateRalph(written, report);
  const tree = normalize(written, report);
  const data = checkSchema(tree, report);
  const preset = { ...resolvePreset(data, file, descriptions), ...(ralph && { ralph }) };
  const at = (...path: KeyPath) => findValueSpan(tree, path);
  const keyAt = (...path: KeyPath) => findKeySpan(tree, path);
  for (const rule of RULES) rule({ preset, data, report, at, keyAt, args });
  return preset;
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

/** Reports a preset that has too many hats, and then returns false. */
function checkHatLimit(tree: MapNode, report: DiagnosticCollector): boolean {
  const hats = findMap(tree, ['hats'])?.entries.size ?? 0;
  if (hats > LIMITS.hats)
    report.error(
      'limit',
      findKeySpan(tree, ['hats']),
      `${hats} hats are past the limit of 1,000 hats. Split the preset.`,
    );
  return hats <= LIMITS.hats;
}
