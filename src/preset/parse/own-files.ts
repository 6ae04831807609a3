// The files that a preset brings: `instructions_file`, and those under `{{ preset_dir }}`.
import { existsSync } from 'node:fs';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { HatsError } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import { Quoting } from '../../base/quoting.js';
import { readTextFile } from '../../base/text-file.js';
import type { Location } from '../locate.js';
import { confine, type Reading } from './reading.js';
import { childOf, isNull, type MapNode, mapScalars, type Path, type ScalarNode, textNode, withEntry } from './tree.js';

const PRESET_DIR = /\{\{[ \t]{0,20}preset_dir[ \t]{0,20}\}\}/g;

/** The hat, with the text of its `instructions_file` as its `instructions`. */
export function withInstructions(hat: MapNode, from: Location, reading: Reading): MapNode {
  const named = childOf(hat, 'instructions_file');
  if (named?.kind !== 'scalar' || isNull(named)) return hat;
  const inline = childOf(hat, 'instructions');
  const source = reading.report.attempt('missing-file', named.at, () => {
    if (inline && !isNull(inline)) throw new HatsError('This hat has "instructions" too. Keep one of the two.');
    const name = named.text.replace(PRESET_DIR, '.');
    const [path, file] = [resolve(dirname(from.path), name), isAbsolute(name) ? name : join(dirname(from.file), name)];
    confine(reading, from.path, path, name);
    reading.sources.push(path);
    return { file, text: readTextFile(path, file, LIMITS.presetBytes) };
  });
  const text = source ? textNode(source.text, { source, start: 0, end: source.text.length }) : named;
  return withEntry(withEntry(hat, 'instructions_file', undefined), 'instructions', text);
}

const isCommand = (path: Path) =>
  path[0] !== 'args' &&
  (['run', 'setup', 'verify'].includes(String(path.at(-1))) ||
    (path[0] === 'backpressure' && path.at(-1) === 'command'));

/** Fills `{{ preset_dir }}`, and reports each file named after it that is not there. */
export function withFolder(tree: MapNode, from: Location, reading: Reading): MapNode {
  const folder = dirname(from.path);
  const fill = (node: ScalarNode, path: Path) => {
    const quoting = isCommand(path) && new Quoting(node.text);
    const text = node.text.replace(PRESET_DIR, (written, at: number) => {
      const isOutput = />\s*["']?$/.test(node.text.slice(Math.max(0, at - 5), at));
      const { name, exists } = nameIn(folder, node.text.slice(at + written.length, at + written.length + 300));
      const span = { ...node.at, focus: name ? `${written}/${name}` : written };
      reading.report.attempt('missing-file', span, () => confine(reading, from.path, join(folder, name), name));
      const missing = `${join(dirname(from.file), name)} does not exist. Add it, or fix the path.`;
      if (exists) reading.files.push({ folder, name });
      else if (!quoting) reading.report.warning('missing-file', span, missing);
      else if (!isOutput) reading.report.error('missing-file', span, missing);
      return quoting ? quoting.literal(folder, at) : folder;
    });
    return text === node.text ? node : textNode(text, node.at);
  };
  const filled = mapScalars(tree, fill);
  return filled.kind === 'map' ? filled : tree;
}

/** The path that `text` opens with. It may hold spaces, so it is the longest that exists. */
function nameIn(folder: string, text: string): { name: string; exists: boolean } {
  const rest = /^["']?\/([^\n]*)/.exec(text)?.[1] ?? '';
  const ends = Array.from(rest.matchAll(/[\s"'`;&|<>(),:]|\.(?=\s|$)|$/g), ({ index }) => rest.slice(0, index));
  // Of a pattern or a variable, only the folder can be checked.
  const names = ends.map((name) => name.replace(/[^/]*[*?[{$\\].*/, ''));
  const name = names.findLast((name) => existsSync(join(folder, name)));
  return { name: name ?? names[0] ?? '', exists: name !== undefined };
}
