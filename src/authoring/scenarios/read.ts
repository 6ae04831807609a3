import { resolve } from 'node:path';
import { HatsError } from '../../base/errors.js';
import { MB } from '../../base/limits.js';
import { packaged } from '../../base/package-root.js';
import { isInside } from '../../base/paths.js';
import { readTextFile } from '../../base/text-file.js';
import { type Diagnostic, hasErrors, Report, type Source } from '../../preset/diagnostics.js';
import { checkPreset, checkTree } from '../../preset/load.js';
import { bareName, locate } from '../../preset/locate.js';
import { parseYaml } from '../../preset/parse/parse-yaml.js';
import { type MapNode, type Path, valueSpan } from '../../preset/parse/tree.js';
import type { Preset } from '../../preset/types.js';
import { checkScenario } from './check.js';
import { conform } from './conform.js';
import type { Moment, ScenarioFile } from './scenario.js';

/** A recorded run holds every reply, so this is well past the limit of a preset. */
const LARGEST_FILE = 100 * MB;

type WrittenPreset = string | MapNode;

export interface CheckedScenarios {
  /** Absent where there are errors. */
  contents?: ScenarioFile;
  /** The errors of the file, and of the presets that it names. */
  errors: Diagnostic[];
}

export function readScenarios(file: string, cwd: string): CheckedScenarios {
  return parseScenarios({ file, text: readTextFile(resolve(cwd, file), file, LARGEST_FILE) }, cwd);
}

export function parseScenarios(source: Source, cwd: string): CheckedScenarios {
  const report = new Report();
  const ofPresets: Diagnostic[] = [];
  const errors = () => [...report.diagnostics, ...ofPresets].filter(({ severity }) => severity === 'error');
  const tree = parseYaml(source, report);
  const written = tree && (conform(tree, report) as ScenarioFile<WrittenPreset>);
  if (!tree || !written || hasErrors(report.diagnostics)) return { errors: errors() };

  const load = (preset: WrittenPreset, path: Path): Preset | undefined => {
    if (typeof preset !== 'string') return checkTree(preset, source.file, report);
    try {
      const checked = checkPreset(nameFrom(source.file, preset, cwd), { cwd });
      ofPresets.push(...checked.diagnostics);
      return checked.preset;
    } catch (error) {
      if (!(error instanceof HatsError)) throw error;
      report.error('file', valueSpan(tree, path), `${error.message} The path starts at this file’s folder.`);
      return undefined;
    }
  };
  const loaded = ({ resume, ...moment }: Moment<WrittenPreset>, path: Path): Moment => {
    if (!resume) return moment;
    const preset = resume.preset === undefined ? undefined : load(resume.preset, [...path, 'resume', 'preset']);
    return { ...moment, resume: { ...resume, preset } };
  };

  const preset = load(written.preset, ['preset']);
  const scenarios = written.scenarios.map((scenario, index) => ({
    ...scenario,
    timeline: scenario.timeline?.map((moment, at) => loaded(moment, ['scenarios', index, 'timeline', at])),
  }));
  if (!preset || errors().length > 0) return { errors: errors() };
  for (const [index, scenario] of scenarios.entries())
    checkScenario(scenario, preset, { tree, path: ['scenarios', index], report });
  return { contents: errors().length > 0 ? undefined : { preset, scenarios }, errors: errors() };
}

/** What to call, from `cwd`, the preset that a scenario file names. */
function nameFrom(file: string, written: string, cwd: string): string {
  const found = locate(written, cwd, { file, path: resolve(cwd, file) });
  const isBuiltIn = found.path !== resolve(cwd, found.file) && isInside(packaged('presets'), found.path);
  return isBuiltIn ? `builtin:${bareName(written)}` : found.file;
}
