// The user's defaults file. Its settings apply to every preset that does not set them itself.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { LIMITS } from '../../base/limits.js';
import { readTextFile } from '../../base/text-file.js';
import { getConfigFolder } from '../../base/user-folders.js';
import type { DiagnosticCollector } from '../diagnostics.js';
import { parseYaml } from './parse-yaml.js';
import {
  findMap,
  getChild,
  getText,
  isNull,
  listItems,
  type MapNode,
  mapScalars,
  mergeMaps,
  setEntry,
  type YamlNode,
} from './tree.js';

const SECTIONS = ['cli', 'notify', 'sandbox', 'queue', 'event_loop'];
const LIMIT_KEY = /^max_|_delay_seconds$/;
/** These keys of `cli` describe one agent CLI, so they do not apply to a preset that names another. */
const CLI_SPECIFIC_KEYS = [
  'backend',
  'model',
  'args',
  'command',
  'prompt_mode',
  'prompt_flag',
  'price',
  'base_url',
  'context_window',
];

export const getDefaultsPath = () => join(getConfigFolder(process.env), 'config.yml');

/** Reads the defaults file. Keys that it may not set are reported and left out. */
export function readDefaults(report: DiagnosticCollector): MapNode | undefined {
  const file = getDefaultsPath();
  const start = { source: { file, text: '' }, start: 0, end: 0 };
  const text = existsSync(file)
    ? report.attempt('file', start, () => readTextFile(file, file, LIMITS.presetBytes))
    : '';
  const tree = text ? parseYaml({ file, text }, report) : undefined;
  if (tree && tree.kind !== 'map' && !isNull(tree))
    report.error('type', tree.at, 'Defaults are a map, such as "cli:".');
  if (tree?.kind !== 'map') return undefined;

  const drop = (map: MapNode | undefined, isRefused: (key: string) => boolean, why: string) => {
    for (const [key, { keyAt }] of map?.entries ?? []) {
      if (!isRefused(key)) continue;
      report.warning('default', keyAt, `"${key}" has no effect here. ${why}`);
      map?.entries.delete(key);
    }
  };
  const allowed = 'This file holds cli, notify, sandbox, queue, and the limits under event_loop.';
  drop(tree, (key) => !SECTIONS.includes(key), allowed);
  drop(findMap(tree, ['event_loop']), (key) => !LIMIT_KEY.test(key), allowed);
  const cli = getChild(tree, 'cli');
  for (const agent of [cli, ...listItems(getChild(cli, 'backend'))]) {
    // The value is not normalized yet, so this accepts any spelling of `read-only`.
    const raisesPermissions = (key: string) => key === 'permissions' && !/^read/i.test(getText(agent, key) ?? '');
    if (agent?.kind === 'map')
      drop(agent, raisesPermissions, 'A default never raises permissions. Set them in the preset.');
  }
  return tree;
}

/** Merges the preset over the user's defaults. Also returns the keys whose values came from the defaults. */
export function applyUserDefaults(preset: MapNode, report: DiagnosticCollector): { tree: MapNode; keys: string[] } {
  const defaults = readDefaults(report);
  if (!defaults) return { tree: preset, keys: [] };
  const defaultCli = findMap(defaults, ['cli']);
  const presetCli = getChild(preset, 'cli');
  const backend = getText(presetCli, 'backend');
  const hasCommand = getChild(presetCli, 'command') !== undefined;
  const isSameCli = backend !== undefined && backend === getText(defaultCli, 'backend') && !hasCommand;
  const choosesCli = hasCommand || (getChild(presetCli, 'backend') !== undefined && backend !== 'auto');
  if (choosesCli && !isSameCli) for (const key of CLI_SPECIFIC_KEYS) defaultCli?.entries.delete(key);

  let overrides = preset;
  // `backend: auto` leaves the choice to the user, and `sandbox: true` must not erase the user's sandbox lists.
  if (presetCli?.kind === 'map' && backend === 'auto')
    overrides = setEntry(overrides, 'cli', setEntry(presetCli, 'backend', undefined));
  if (findMap(defaults, ['sandbox']) && getText(preset, 'sandbox') === 'true')
    overrides = setEntry(overrides, 'sandbox', undefined);
  // `queue` is not a key of a preset. The job queue reads it from the defaults file directly.
  const tree = mergeMaps(setEntry(defaults, 'queue', undefined), overrides);

  const keys = new Set<string>();
  mapScalars(tree, (node, path): YamlNode => {
    if (node.at.source === defaults.at.source) keys.add(path.join('.'));
    return node;
  });
  return { tree, keys: [...keys] };
}
