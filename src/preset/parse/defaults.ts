// A person's own defaults, which lie under every preset.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { LIMITS } from '../../base/limits.js';
import { readTextFile } from '../../base/text-file.js';
import { configFolder } from '../../base/user-folders.js';
import type { Report } from '../diagnostics.js';
import { parseYaml } from './parse-yaml.js';
import {
  childOf,
  isNull,
  itemsOf,
  type MapNode,
  mapAt,
  mapScalars,
  merge,
  type Node,
  textAt,
  withEntry,
} from './tree.js';

const SECTIONS = ['cli', 'notify', 'sandbox', 'queue', 'event_loop'];
const LIMIT = /^max_|_delay_seconds$/;
/** These were written for one CLI, and mean nothing to another. */
const OF_ONE_CLI = [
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

export const defaultsFile = () => join(configFolder(process.env), 'config.yml');

/** The file's settings, without what it may not set. */
export function readDefaults(report: Report): MapNode | undefined {
  const file = defaultsFile();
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
  drop(mapAt(tree, ['event_loop']), (key) => !LIMIT.test(key), allowed);
  const cli = childOf(tree, 'cli');
  for (const agent of [cli, ...itemsOf(childOf(cli, 'backend'))]) {
    const raises = (key: string) => key === 'permissions' && !/^read/i.test(textAt(agent, key) ?? '');
    if (agent?.kind === 'map') drop(agent, raises, 'A default never raises permissions. Set them in the preset.');
  }
  return tree;
}

/** The preset over the defaults, and the keys that came from those. */
export function withDefaults(preset: MapNode, report: Report): { tree: MapNode; keys: string[] } {
  const defaults = readDefaults(report);
  if (!defaults) return { tree: preset, keys: [] };
  const [cli, own] = [mapAt(defaults, ['cli']), childOf(preset, 'cli')];
  const named = textAt(own, 'backend');
  const isSameCli = named !== undefined && named === textAt(cli, 'backend') && !childOf(own, 'command');
  const namesCli = (childOf(own, 'backend') && named !== 'auto') || childOf(own, 'command');
  if (namesCli && !isSameCli) for (const key of OF_ONE_CLI) cli?.entries.delete(key);
  const leavesChoice = own?.kind === 'map' && named === 'auto';
  const over = leavesChoice ? withEntry(preset, 'cli', withEntry(own, 'backend', undefined)) : preset;
  const keepsLists = mapAt(defaults, ['sandbox']) && textAt(preset, 'sandbox') === 'true';
  const tree = merge(
    withEntry(defaults, 'queue', undefined),
    keepsLists ? withEntry(over, 'sandbox', undefined) : over,
  );

  const keys = new Set<string>();
  mapScalars(tree, (node, path): Node => {
    if (node.at.source === defaults.at.source) keys.add(path.join('.'));
    return node;
  });
  return { tree, keys: [...keys] };
}
