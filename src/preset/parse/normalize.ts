import { findNearMiss } from '../../base/near-miss.js';
import { parseDurationSeconds } from '../../base/time.js';
import type { DiagnosticCollector, Span } from '../diagnostics.js';
import { isWord } from '../topics.js';
import {
  allowsType,
  formatKeyPath,
  getChildSchema,
  isDurationSchema,
  listSchemaKeys,
  PRESET_SCHEMA,
  type Schema,
} from './schema.js';
import {
  createListNode,
  createMapNode,
  isNull,
  type KeyPath,
  listItems,
  type MapEntry,
  type MapNode,
  type ScalarNode,
  type YamlNode,
} from './tree.js';

const BOOLEANS = new Map([
  ...['true', 'yes', 'on'].map((word) => [word, true] as const),
  ...['false', 'no', 'off'].map((word) => [word, false] as const),
]);

/** A decimal number, which may have `_` between groups of three digits, as in `10_000`. */
const NUMBER = /^[-+]?(\d+(_\d{3})*(\.\d*)?|\.\d+)(e[-+]?\d+)?$/;

/**
 * Rewrites loosely typed values into the form that the schema expects: `yes` becomes true, `1h` becomes seconds, and a
 * single value becomes a list of one. It also reports unknown keys.
 */
export function normalize(tree: MapNode, report: DiagnosticCollector): MapNode {
  return normalizeMap(tree, PRESET_SCHEMA, [], report);
}

function normalizeNode(node: YamlNode, schema: Schema, path: KeyPath, report: DiagnosticCollector): YamlNode {
  if (node.kind !== 'map' && formatKeyPath(path) === 'args') return convertRequiredArgs(node);
  if (node.kind === 'list') {
    const item = getChildSchema(schema, 0);
    if (!item) return node;
    return { ...node, items: node.items.map((child, index) => normalizeNode(child, item, [...path, index], report)) };
  }
  if (allowsType(schema, 'array') && !isNull(node))
    return normalizeNode(createListNode([node], node.at), schema, path, report);
  if (node.kind === 'map') return allowsType(schema, 'object') ? normalizeMap(node, schema, path, report) : node;
  // No command line or path can contain a NUL character.
  if (node.text.includes('\0'))
    report.error('yaml', node.at, 'This holds a NUL. Remove the \\0, or use single quotes.');
  return isNull(node) ? node : { ...node, value: coerce(node, schema) };
}

/** Converts `args: [a, b]` to a map of args that have no default. */
function convertRequiredArgs(node: YamlNode): YamlNode {
  const entries = new Map<string, MapEntry>();
  for (const name of listItems(node)) {
    if (name.kind !== 'scalar' || !isWord(name.text)) return node;
    entries.set(name.text, { keyAt: name.at, value: { ...name, value: null } });
  }
  return { kind: 'map', at: node.at, entries };
}

/** Separators are ignored, so that `read only` and `read_only` both mean `read-only`. */
function spellsOption(option: string | boolean, word: string): boolean {
  if (typeof option === 'boolean') return BOOLEANS.get(word) === option;
  return option.replace(/[-_]/g, '') === word.replace(/[-_ ]/g, '');
}

function coerce({ value, text }: ScalarNode, schema: Schema): ScalarNode['value'] {
  const word = text.trim().toLowerCase();
  if (schema.enum) return schema.enum.find((option) => spellsOption(option, word)) ?? text;
  if (isDurationSchema(schema)) return parseDurationSeconds(text) ?? parseNumber(word) ?? value;
  // A boolean must not become text here, or `scratchpad: false` would name a file called "false".
  if (typeof value === 'boolean' && allowsType(schema, 'object')) return value;
  if (allowsType(schema, 'string')) return word === '' ? '' : text;
  if (allowsType(schema, 'boolean')) return BOOLEANS.get(word) ?? value;
  return typeof value === 'string' ? (parseNumber(word) ?? value) : value;
}

const parseNumber = (word: string) => (NUMBER.test(word) ? Number(word.replaceAll('_', '')) : undefined);

function normalizeMap(map: MapNode, schema: Schema, path: KeyPath, report: DiagnosticCollector): MapNode {
  const entries = new Map<string, MapEntry>();
  for (const [typed, { keyAt, value }] of map.entries) {
    // Top-level keys with these prefixes are free for the author to use, usually to define YAML anchors.
    if (path.length === 0 && /^(_|x-)/.test(typed)) continue;
    const key = getChildSchema(schema, typed) ? typed : reportUnknown(typed, keyAt, schema, path, report);
    const child = key === undefined ? undefined : getChildSchema(schema, key);
    // A misspelt key stands in for the key that was meant, unless that key is present too.
    if (key === undefined || !child || (key !== typed && map.entries.has(key))) continue;
    // A section with no value counts as an empty map. Any other key with no value counts as not set. That includes
    // `aggregate`, because even an empty map would turn it on.
    if (isNull(value) && child.type === 'object' && schema.properties && key !== 'aggregate')
      entries.set(key, { keyAt, value: createMapNode({}, keyAt) });
    else if (!isNull(value) || !schema.properties)
      entries.set(key, { keyAt, value: normalizeNode(value, child, [...path, key], report) });
  }
  return { ...map, entries };
}

/**
 * Reports an unknown key. Returns the key that was probably meant, so that one typing mistake causes only one message.
 */
function reportUnknown(
  key: string,
  at: Span,
  schema: Schema,
  path: KeyPath,
  report: DiagnosticCollector,
): string | undefined {
  const inHat = path[0] === 'hats';
  const problem = `"${key}" is not ${path.length === 0 ? 'a top-level key' : `a key of ${formatKeyPath(path)}`}.`;
  const meant = findNearMiss(key, listSchemaKeys(schema));
  if (meant) report.error('misspelt-key', at, `${problem} Write "${meant}".`);
  else if (inHat) report.error('unknown-key', at, `${problem} ${adviseOnHatKey(key, schema)}`);
  else report.warning('unknown-key', at, `${problem} It has no effect. ${suggestSection(key, path) ?? 'Remove it.'}`);
  return meant;
}

function adviseOnHatKey(key: string, schema: Schema): string {
  return listSchemaKeys(getChildSchema(schema, 'backend')).includes(key)
    ? `Move it into the backend: "backend: {backend: custom, ${key}: ...}".`
    : `Remove it, or use one of: ${listSchemaKeys(schema).join(', ')}.`;
}

function suggestSection(key: string, path: KeyPath): string | undefined {
  // In a nested section, a key such as `timeout` was meant for that section, so moving it would be wrong advice.
  if (path.length > 1) return undefined;
  const section = listSchemaKeys(PRESET_SCHEMA).find((name) =>
    listSchemaKeys(getChildSchema(PRESET_SCHEMA, name)).includes(key),
  );
  if (section) return `Move it under "${section}".`;
  return listSchemaKeys(PRESET_SCHEMA).includes(key) ? 'Move it to the top level.' : undefined;
}
