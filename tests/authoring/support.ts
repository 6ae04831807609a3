import { join } from 'node:path';
import { stringify } from 'yaml';
import { testScenarios } from '../../src/authoring/scenarios/suite.js';
import { loadPreset } from '../../src/preset/load.js';
import { scratchFolder, writeFile } from '../support/scratch.js';
import { buildAndReview } from '../support/words.js';

/** Creates a folder with these files. Content that is not a string is written as YAML. */
export function createFolderWith(files) {
  const cwd = scratchFolder();
  for (const [name, content] of Object.entries(files))
    writeFile(join(cwd, name), typeof content === 'string' ? content : stringify(content));
  return cwd;
}

/** Returns the content of a preset file. Its default hats are a builder and a reviewer. */
export const presetFile = ({ loop = {}, ...rest } = {}) => ({
  event_loop: { starting_event: 'build.task', ...loop },
  hats: buildAndReview(),
  ...rest,
});

export const loadTestPreset = (preset = {}) =>
  loadPreset('hats.yml', { cwd: createFolderWith({ 'hats.yml': presetFile(preset) }) });

/** Tests one scenario, or the text of a whole scenario file, against a preset. */
export function runScenarioTest(scenario, preset = {}, { strict = false } = {}) {
  const file =
    typeof scenario === 'string' ? scenario : { preset: 'hats.yml', scenarios: [{ name: 'it', ...scenario }] };
  const cwd = createFolderWith({ 'hats.yml': presetFile(preset), 'hats.test.yml': file });
  return testScenarios(['hats.test.yml'], { cwd, strict });
}
