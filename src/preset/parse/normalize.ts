import { nearMiss } from '../../base/near-miss.js';
import { secondsIn } from '../../base/time.js';
import type { Report, Span } from '../diagnostics.js';
import { isWord } from '../topics.js';
import { allows, childSchema, isTime, keysOf, nameOf, PRESET_SCHEMA, type Schema } from './schema.js';
import {
  type Entry,
  isNull,
  itemsOf,
  listNode,
  type MapNode,
  mapNode,
  type Node,
  type Path,
  type ScalarNode,
} from './tree.js';

const BOOLEANS = new Map([
  ...['true', 'yes', 'on'].map((word) => [word, true] as const),
  ...['false', 'no', 'off'].map((word) => [word, false] as const),
]);

const NUMBER = /^[-+]?(\d+(_\d{3})*(\.\d*)?|\.\d+)(e[-+]?\d+)?$/;

/**
 * Rewrites loosely typed values into the form that the schema expects: `yes` becomes true, `1h` becomes seconds, and a
 * single value becomes a list of one. It also reports unknown keys.
 */
export function normalize(tree: MapNode, report: Report): MapNode {
  return normalizeMap(tree, PRESET_SCHEMA, [], report);
}

function normalizeNode(node: Node, schema: Schema, path: Path, report: Report): Node {
  if (node.kind !== 'map' && nameOf(path) === 'args') return convertRequiredArgs(node);
  if (node.kind === 'list') {
    const item = childSchema(schema, 0);
    if (!item) return node;
    return { ...node, items: node.items.map((child, index) => normalizeNode(child, item, [...path, index], report)) };
  }
  if (allows(schema, 'array') && !isNull(node)) return normalizeNode(listNode([node], node.at), schema, path, report);
  if (node.kind === 'map') return allows(schema, 'object') ? normalizeMap(node, schema, path, report) : node;
  // No command line or path can contain a NUL character.
  if (node.text.includes('\0'))
    report.error('yaml', node.at, 'This holds a NUL. Remove the \\0, or use single quotes.');
  return isNull(node) ? node : { ...node, value: coerce(node, schema) };
}

/** Converts `args: [a, b]` to a map of args that have no default. */
function convertRequiredArgs(node: Node): Node {
  const entries = new Map<string, Entry>();
  for (const name of itemsOf(node)) {
    if (name.kind !== 'scalar' || !isWord(name.text)) return node;
    entries.set(name.text, { keyAt: name.at, value: { ...name, value: null } });
  }
  return { kind: 'map', at: node.at, entries };
}

function coerce({ value, text }: ScalarNode, schema: Schema): ScalarNode['value'] {
  const word = text.trim().toLowerCase();
  if (schema.enum)
    return schema.enum.find((option) => option.replace(/[-_]/g, '') === word.replace(/[-_ ]/g, '')) ?? text;
  if (isTime(schema)) return secondsIn(text) ?? parseNumber(word) ?? value;
  // `scratchpad: false` does not name a file.
  if (typeof value === 'boolean' && allows(schema, 'object')) return value;
  if (allows(schema, 'string')) return word === '' ? '' : text;
  if (allows(schema, 'boolean')) return BOOLEANS.get(word) ?? value;
  return typeof value === 'string' ? (parseNumber(word) ?? value) : value;
}

const parseNumber = (word: string) => (NUMBER.test(word) ? Number(word.replaceAll('_', '')) : undefined);

function normalizeMap(map: MapNode, schema: Schema, path: Path, report: Report): MapNode {
  const entries = new Map<string, Entry>();
  for (const [typed, { keyAt, value }] of map.entries) {
    // Top-level keys with these prefixes are the author's own, usually a place for YAML anchors.
    if (path.length === 0 && /^(_|x-)/.test(typed)) continue;
    const key = childSchema(schema, typed) ? typed : reportUnknown(typed, keyAt, schema, path, report);
    const child = key === undefined ? undefined : childSchema(schema, key);
    if (key === undefined || !child || (key !== typed && map.entries.has(key))) continue;
    // A section with no value counts as an empty map. Any other key with no value counts as not set.
    if (isNull(value) && child.type === 'object' && schema.properties && key !== 'aggregate')
      entries.set(key, { keyAt, value: mapNode({}, keyAt) });
    else if (!isNull(value) || !schema.properties)
      entries.set(key, { keyAt, value: normalizeNode(value, child, [...path, key], report) });
  }
  return { ...map, entries };
}

/** Reports an unknown key. Returns the key that was probably meant, so that one typing mistake causes only one message. */
function reportUnknown(key: string, at: Span, schema: Schema, path: Path, report: Report): string | undefined {
  const inHat = path[0] === 'hats';
  const problem = `"${key}" is not ${path.length === 0 ? 'a top-level key' : `a key of ${nameOf(path)}`}.`;
  const meant = nearMiss(key, keysOf(schema));
  if (meant) report.error('misspelt-key', at, `${problem} Write "${meant}".`);
  else if (inHat) report.error('unknown-key', at, `${problem} ${adviseOnHatKey(key, schema)}`);
  else report.warning('unknown-key', at, `${problem} It has no effect. ${suggestSection(key, path) ?? 'Remove it.'}`);
  return meant;
}

function adviseOnHatKey(key: string, schema: Schema): string {
  return keysOf(childSchema(schema, 'backend')).includes(key)
    ? `Move it into the backend: "backend: {backend: custom, ${key}: ...}".`
    : `Remove it, or use one of: ${keysOf(schema).join(', ')}.`;
}

function suggestSection(key: string, path: Path): string | undefined {
  // In a nested section, a key such as `timeout` was meant for that section, so moving it would be wrong advice.
  if (path.length > 1) return undefined;
  const section = keysOf(PRESET_SCHEMA).find((name) => keysOf(childSchema(PRESET_SCHEMA, name)).includes(key));
  if (section) return `Move it under "${section}".`;
  return keysOf(PRESET_SCHEMA).includes(key) ? 'Move it to the top level.' : undefined;
}
