// Presets written to a throwaway folder, and loaded in this process.
import { join } from 'node:path';
import { stringify } from 'yaml';
import { checkPreset, loadPreset } from '../../src/preset/load.js';
import { scratchFolder, writeFile } from './scratch.js';

/** A file's content is text, bytes, or an object to write as YAML. */
export function folderWith(files) {
  const cwd = scratchFolder();
  for (const [name, content] of Object.entries(files)) {
    const isData = typeof content === 'object' && !Buffer.isBuffer(content);
    writeFile(join(cwd, name), isData ? stringify(content, { aliasDuplicateObjects: false }) : content);
  }
  return cwd;
}

const complete = (content) => (content.constructor === Object ? { event_loop: {}, ...content } : content);

/** So that presets from different folders compare alike. */
const withoutSources = (preset) => preset && { ...preset, sources: undefined };

export function checked(content, options = {}) {
  const { preset, diagnostics } = checkPreset('hats.yml', {
    cwd: folderWith({ 'hats.yml': complete(content) }),
    ...options,
  });
  return { preset: withoutSources(preset), diagnostics };
}

export const loaded = (content) =>
  withoutSources(loadPreset('hats.yml', { cwd: folderWith({ 'hats.yml': complete(content) }) }));

/** Each problem as `line:column severity rule`. */
export const placesOf = ({ diagnostics }) =>
  diagnostics.map(({ line, column, severity, rule }) => `${line}:${column} ${severity} ${rule}`);
