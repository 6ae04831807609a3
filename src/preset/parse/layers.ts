import { statSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { HatsError } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import { readTextFile } from '../../base/text-file.js';
import type { Report, Span } from '../diagnostics.js';
import { type Location, locate } from '../locate.js';
import { isRalphMarkdown, readRalphMarkdown } from '../ralph/markdown.js';
import { parsePresetYaml } from './parse-yaml.js';
import { childOf, isNull, keySpan, type MapNode, merge } from './tree.js';

/** Reads a preset file, with everything that it extends merged under it. */
export function readLayers(location: Location, report: Report, above: string[] = []): MapNode | undefined {
  const tree = readFile(location, report);
  const base = childOf(tree, 'extends');
  if (!tree || base?.kind !== 'scalar' || isNull(base)) return tree;

  const found = attempt(report, 'extends', base.at, () => locate(base.text, dirname(location.path)));
  if (!found) return undefined;
  const chain = [...above, identityOf(location)];
  if (chain.includes(identityOf(found))) {
    report.error(
      'extends',
      base.at,
      `"${base.text}" leads back to ${location.file}. Extend another preset; builtin:NAME names a built-in one.`,
    );
    return undefined;
  }
  const beside = !isAbsolute(found.file) && found.path === join(dirname(location.path), found.file);
  const under = readLayers(
    beside ? { ...found, file: join(dirname(location.file), found.file) } : found,
    report,
    chain,
  );
  return under && merge(under, tree);
}

/** The same for every path and link that leads to one file. */
function identityOf({ path }: Location): string {
  const { dev, ino } = statSync(path, { bigint: true });
  return `${dev}:${ino}`;
}

/** `-H FILE`: its hats take the place of the preset's, and its other keys are merged over it. */
export function overlayHats(base: MapNode, overlay: MapNode): MapNode {
  const entries = new Map(base.entries);
  if (overlay.entries.has('hats')) entries.delete('hats');
  return merge({ ...base, entries }, overlay);
}

function readFile(location: Location, report: Report): MapNode | undefined {
  const { path, file } = location;
  const start = { source: { file, text: '' }, start: 0, end: 0 };
  const text = attempt(report, 'file', start, () => readTextFile(path, file, LIMITS.presetBytes));
  if (text === undefined) return undefined;
  if (isRalphMarkdown(path)) return readRalphMarkdown({ file, text }, path, report);

  const tree = parsePresetYaml({ file, text }, report);
  if (tree?.kind === 'map' && tree.entries.has('scenarios') && !tree.entries.has('event_loop')) {
    report.error(
      'file',
      keySpan(tree, ['scenarios']),
      'This file holds scenarios, not a preset. Play it with `hats test`.',
    );
    return undefined;
  }
  if (!tree || tree.kind === 'map') return tree;
  const problem = isNull(tree) ? 'This file is empty' : 'A preset is a map of keys';
  report.error('type', tree.at, `${problem}. Start it with "event_loop:", or let \`hats init\` write one.`);
  return undefined;
}

function attempt<T>(report: Report, rule: string, at: Span, action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof HatsError)) throw error;
    report.error(rule, at, error.message);
    return undefined;
  }
}
