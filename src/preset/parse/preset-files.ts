// Resolves a preset's references to the files that come with it: `instructions_file`, and paths under `{{ preset_dir
// }}`.
import { existsSync } from 'node:fs';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { HatsError } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import { ShellQuoter } from '../../base/shell-quoter.js';
import { readTextFile } from '../../base/text-file.js';
import type { PresetLocation } from '../locate.js';
import { type ReadContext, requireInsideCollection } from './reading.js';
import {
  createTextNode,
  getChild,
  isNull,
  type KeyPath,
  type MapNode,
  mapScalars,
  type ScalarNode,
  setEntry,
} from './tree.js';

/** The repeats are bounded only to keep matching fast. */
const PRESET_DIR = /\{\{[ \t]{0,20}preset_dir[ \t]{0,20}\}\}/g;
const MAX_PATH_LENGTH = 300;
/** How many characters before a placeholder are searched for a `>`, which may be followed by spaces and a quote. */
const REDIRECT_LOOKBEHIND = 5;

/** Returns the hat with the text of its `instructions_file` as its `instructions`. */
export function inlineInstructionsFile(hat: MapNode, from: PresetLocation, reading: ReadContext): MapNode {
  const named = getChild(hat, 'instructions_file');
  if (named?.kind !== 'scalar' || isNull(named)) return hat;
  const inline = getChild(hat, 'instructions');
  const source = reading.report.attempt('missing-file', named.at, () => {
    if (inline && !isNull(inline)) throw new HatsError('This hat has "instructions" too. Keep one of the two.');
    const name = named.text.replace(PRESET_DIR, '.');
    const path = resolve(dirname(from.path), name);
    // Messages show this path, which is relative if the preset's own path was given that way.
    const file = isAbsolute(name) ? name : join(dirname(from.file), name);
    requireInsideCollection(reading, from.path, path, name);
    reading.sources.push(path);
    return { file, text: readTextFile(path, file, LIMITS.presetBytes) };
  });
  const text = source ? createTextNode(source.text, { source, start: 0, end: source.text.length }) : named;
  return setEntry(setEntry(hat, 'instructions_file', undefined), 'instructions', text);
}

/** Returns whether the value at `path` in a preset is a shell command. */
function isCommand(path: KeyPath): boolean {
  // The author chooses the keys under `args`, so one that is called `run` is still only text.
  if (path[0] === 'args') return false;
  const key = String(path.at(-1));
  return ['run', 'setup', 'verify'].includes(key) || (path[0] === 'backpressure' && key === 'command');
}

/**
 * Replaces `{{ preset_dir }}` with the preset's folder, and checks the path that follows it. A missing file is an error
 * in a command, unless the command redirects its output there. In any other text it is a warning.
 */
export function fillPresetDir(tree: MapNode, from: PresetLocation, reading: ReadContext): MapNode {
  const folder = dirname(from.path);
  const fill = (node: ScalarNode, path: KeyPath) => {
    const quoting = isCommand(path) ? new ShellQuoter(node.text) : undefined;
    const text = node.text.replace(PRESET_DIR, (placeholder, offset: number) => {
      const isOutput = />\s*["']?$/.test(node.text.slice(Math.max(0, offset - REDIRECT_LOOKBEHIND), offset));
      const end = offset + placeholder.length;
      const { name, exists } = readLeadingPath(folder, node.text.slice(end, end + MAX_PATH_LENGTH));
      const span = { ...node.at, focus: name ? `${placeholder}/${name}` : placeholder };
      reading.report.attempt('missing-file', span, () =>
        requireInsideCollection(reading, from.path, join(folder, name), name),
      );
      const missing = `${join(dirname(from.file), name)} does not exist. Add it, or fix the path.`;
      if (exists) reading.files.push({ folder, name });
      else if (!quoting) reading.report.warning('missing-file', span, missing);
      else if (!isOutput) reading.report.error('missing-file', span, missing);
      return quoting ? quoting.quoteLiteral(folder, offset) : folder;
    });
    return text === node.text ? node : createTextNode(text, node.at);
  };
  const filled = mapScalars(tree, fill);
  return filled.kind === 'map' ? filled : tree;
}

/**
 * Reads the path at the start of `text`. A path may contain spaces, so this picks the longest that exists in `folder`.
 */
function readLeadingPath(folder: string, text: string): { name: string; exists: boolean } {
  const rest = /^["']?\/([^\n]*)/.exec(text)?.[1] ?? '';
  // The path could end at a space, a quote, a shell operator, punctuation, or the end of the line.
  const prefixes = Array.from(rest.matchAll(/[\s"'`;&|<>(),:]|\.(?=\s|$)|$/g), ({ index }) => rest.slice(0, index));
  // If the path contains a glob or a variable, only the folder before it can be checked.
  const names = prefixes.map((name) => name.replace(/[^/]*[*?[{$\\].*/, ''));
  const name = names.findLast((name) => existsSync(join(folder, name)));
  return { name: name ?? names[0] ?? '', exists: name !== undefined };
}
