// Combines a preset with the other presets that it refers to, through `extends` and through a hat's `use`.
import { statSync } from 'node:fs';
import { HatsError } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import { formatShortList } from '../../base/text.js';
import { readTextFile } from '../../base/text-file.js';
import type { DiagnosticCollector, Span } from '../diagnostics.js';
import { locatePreset, type PresetLocation } from '../locate.js';
import { isRalphMarkdown, readRalphMarkdown } from '../ralph/markdown.js';
import { parseYaml } from './parse-yaml.js';
import { fillPresetDir, inlineInstructionsFile } from './preset-files.js';
import { type ReadContext, requireInsideCollection } from './reading.js';
import { findKeySpan, findMap, getChild, getText, isNull, type MapNode, mergeMaps, setEntry } from './tree.js';

/**
 * Reads a preset file, fills in the hats that it imports with `use`, and merges it over the preset that it extends.
 * `ancestors` identifies the files that led here, to detect a cycle. Returns undefined if an error was reported.
 */
export function readLayers(
  location: PresetLocation,
  reading: ReadContext,
  ancestors: string[] = [],
): MapNode | undefined {
  const written = readFile(location, reading.report);
  if (!written) return undefined;
  reading.sources.push(location.path);
  const chain = [...ancestors, identifyFile(location)];
  const follow = (rule: string, name: string, at: Span) => {
    const referenced = reading.report.attempt(rule, at, () => {
      const found = locatePreset(name, reading.cwd, location);
      // In a collection, a path must stay inside the collection. A plain name may refer to any installed preset.
      const isAbsoluteOrUpward = /^\/|(^|\/)\.\.\//.test(name);
      if (isAbsoluteOrUpward) requireInsideCollection(reading, location.path, found.path, name);
      if (!chain.includes(identifyFile(found))) return found;
      throw new HatsError(
        `"${name}" leads back to ${location.file}. Name another preset; builtin:NAME is a built-in one.`,
      );
    });
    return referenced && readLayers(referenced, reading, chain);
  };

  const withFiles = mapHats(written, (hat) => inlineInstructionsFile(hat, location, reading));
  const withPaths = withFiles && fillPresetDir(withFiles, location, reading);
  const tree = withPaths && mapHats(withPaths, (hat) => resolveImportedHat(hat, follow, reading.report));
  const base = getChild(tree, 'extends');
  if (!tree || base?.kind !== 'scalar' || isNull(base)) return tree;
  const parent = follow('extends', base.text, base.at);
  if (!parent) return undefined;
  // An imported hat replaces the parent's hat of the same key, and inherits nothing from it.
  for (const [key, { value }] of findMap(written, ['hats'])?.entries ?? []) {
    if (getText(value, 'use') !== undefined) findMap(parent, ['hats'])?.entries.delete(key);
  }
  return mergeMaps(parent, tree);
}

/** Applies `change` to each hat. Returns undefined if it returns undefined for any of them. */
function mapHats(tree: MapNode, change: (hat: MapNode) => MapNode | undefined): MapNode | undefined {
  const hats = findMap(tree, ['hats']);
  if (!hats) return tree;
  const entries = [...hats.entries].flatMap(([key, entry]) => {
    const value = entry.value.kind === 'map' ? change(entry.value) : entry.value;
    return value ? [[key, { ...entry, value }] as const] : [];
  });
  return entries.length < hats.entries.size
    ? undefined
    : setEntry(tree, 'hats', { ...hats, entries: new Map(entries) });
}

/** Resolves `use: PRESET#HAT`: the hat's own keys are merged over the hat that it imports. */
function resolveImportedHat(
  hat: MapNode,
  follow: (rule: string, name: string, at: Span) => MapNode | undefined,
  report: DiagnosticCollector,
): MapNode | undefined {
  const use = getChild(hat, 'use');
  if (use?.kind !== 'scalar' || isNull(use)) return hat;
  const [, name, key = ''] = /^(.+)#([^#]+)$/.exec(use.text.trim()) ?? [];
  if (!name) report.error('use', use.at, 'Write it as PRESET#HAT, with no space, such as feature#reviewer.');
  const sourcePreset = name === undefined ? undefined : follow('use', name, use.at);
  const imported = sourcePreset && findMap(sourcePreset, ['hats', key]);
  const keys = [...((sourcePreset && findMap(sourcePreset, ['hats'])?.entries.keys()) ?? [])];
  if (sourcePreset && !imported)
    report.error('use', use.at, `${name} has no hat "${key}". It has: ${formatShortList(keys) || 'none'}.`);
  if (!imported) return undefined;
  // A hat that was read-only through its own preset's `cli` section must stay read-only, however that was spelt.
  const cli = getChild(sourcePreset, 'cli');
  const inherited = /^read/i.test(getText(cli, 'permissions') ?? '') ? getChild(cli, 'permissions') : undefined;
  return mergeMaps(
    setEntry(imported, 'permissions', getChild(imported, 'permissions') ?? inherited),
    setEntry(hat, 'use', undefined),
  );
}

/** Returns a value that is the same for every path and link that leads to the same file. */
function identifyFile({ path }: PresetLocation): string {
  const { dev, ino } = statSync(path, { bigint: true });
  return `${dev}:${ino}`;
}

/** Applies the file of `-H FILE`. Its hats replace the preset's, and its other keys are merged over the preset. */
export function overlayHats(base: MapNode, overlay: MapNode): MapNode {
  const entries = new Map(base.entries);
  if (overlay.entries.has('hats')) entries.delete('hats');
  return mergeMaps({ ...base, entries }, overlay);
}

function readFile(location: PresetLocation, report: DiagnosticCollector): MapNode | undefined {
  const { path, file } = location;
  const start = { source: { file, text: '' }, start: 0, end: 0 };
  const text = report.attempt('file', start, () => readTextFile(path, file, LIMITS.presetBytes));
  if (text === undefined) return undefined;
  if (isRalphMarkdown(path)) return readRalphMarkdown({ file, text }, path, report);

  const tree = parseYaml({ file, text }, report);
  if (tree?.kind === 'map' && tree.entries.has('scenarios') && !tree.entries.has('event_loop')) {
    report.error(
      'file',
      findKeySpan(tree, ['scenarios']),
      'This file holds scenarios, not a preset. Play it with `hats test`.',
    );
    return undefined;
  }
  if (!tree || tree.kind === 'map') return tree;
  const problem = isNull(tree) ? 'This file is empty' : 'A preset is a map of keys';
  report.error('type', tree.at, `${problem}. Start it with "event_loop:", or let \`hats init\` write one.`);
  return undefined;
}
