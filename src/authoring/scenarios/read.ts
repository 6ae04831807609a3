// Reads a scenario file, loads the presets that it names, and collects the errors of both.

import { resolve } from 'node:path';
import { HatsError } from '../../base/errors.js';
import { MB } from '../../base/limits.js';
import { resolvePackagePath } from '../../base/package-root.js';
import { isInside } from '../../base/paths.js';
import { readTextFile } from '../../base/text-file.js';
import { type Diagnostic, DiagnosticCollector, hasErrors, type Source } from '../../preset/diagnostics.js';
import { checkPreset, checkTree } from '../../preset/load.js';
import { locatePreset, stripPresetPath } from '../../preset/locate.js';
import { parseYaml } from '../../preset/parse/parse-yaml.js';
import { findValueSpan, type KeyPath, type MapNode } from '../../preset/parse/tree.js';
import type { Preset } from '../../preset/types.js';
import { checkScenario } from './check.js';
import { convertAndValidate } from './conform.js';
import type { ScenarioFile, TimelineEntry } from './scenario.js';

/** A recorded run contains every reply, so this is much larger than the limit for a preset. */
const MAX_FILE_BYTES = 100 * MB;

/** The name or path of a preset, or the preset itself. */
type WrittenPreset = string | MapNode;

export interface CheckedScenarios {
  /** Absent if there are errors. */
  contents?: ScenarioFile;
  /** The errors of the file, and of the presets that it names. */
  errors: Diagnostic[];
}

export function readScenarios(file: string, cwd: string): CheckedScenarios {
  return parseScenarios({ file, text: readTextFile(resolve(cwd, file), file, MAX_FILE_BYTES) }, cwd);
}

export function parseScenarios(source: Source, cwd: string): CheckedScenarios {
  const report = new DiagnosticCollector();
  const presetDiagnostics: Diagnostic[] = [];
  const listErrors = () => [...report.diagnostics, ...presetDiagnostics].filter(({ severity }) => severity === 'error');
  const tree = parseYaml(source, report);
  const written = tree && (convertAndValidate(tree, report) as ScenarioFile<WrittenPreset>);
  if (!tree || !written || hasErrors(report.diagnostics)) return { errors: listErrors() };

  const loadPreset = (preset: WrittenPreset, path: KeyPath): Preset | undefined => {
    if (typeof preset !== 'string') return checkTree(preset, source.file, report);
    try {
      const checked = checkPreset(resolvePresetName(source.file, preset, cwd), { cwd });
      presetDiagnostics.push(...checked.diagnostics);
      return checked.preset;
    } catch (error) {
      if (!(error instanceof HatsError)) throw error;
      report.error('file', findValueSpan(tree, path), `${error.message} The path starts at this file’s folder.`);
      return undefined;
    }
  };
  const loadTimelineEntry = ({ resume, ...entry }: TimelineEntry<WrittenPreset>, path: KeyPath): TimelineEntry => {
    if (!resume) return entry;
    const preset = resume.preset === undefined ? undefined : loadPreset(resume.preset, [...path, 'resume', 'preset']);
    return { ...entry, resume: { ...resume, preset } };
  };

  const preset = loadPreset(written.preset, ['preset']);
  const scenarios = written.scenarios.map((scenario, index) => ({
    ...scenario,
    timeline: scenario.timeline?.map((entry, position) =>
      loadTimelineEntry(entry, ['scenarios', index, 'timeline', position]),
    ),
  }));
  if (!preset || listErrors().length > 0) return { errors: listErrors() };
  for (const [index, scenario] of scenarios.entries())
    checkScenario(scenario, preset, { tree, path: ['scenarios', index], report });
  return { contents: listErrors().length > 0 ? undefined : { preset, scenarios }, errors: listErrors() };
}

/** A scenario file names its preset relative to itself. This returns the name that finds the same preset from `cwd`. */
function resolvePresetName(file: string, written: string, cwd: string): string {
  const location = locatePreset(written, cwd, { file, path: resolve(cwd, file) });
  // For a built-in preset, `file` is only the name that was typed, so it does not resolve to `path`.
  const isBuiltIn =
    location.path !== resolve(cwd, location.file) && isInside(resolvePackagePath('presets'), location.path);
  return isBuiltIn ? `builtin:${stripPresetPath(written)}` : location.file;
}
