import type { Span } from '../diagnostics.js';

/** A YAML value that remembers where it was written, through aliases, merges and `extends`. */
export type YamlNode = MapNode | ListNode | ScalarNode;

export interface MapNode {
  kind: 'map';
  at: Span;
  entries: Map<string, MapEntry>;
}

export interface MapEntry {
  keyAt: Span;
  value: YamlNode;
}

export interface ListNode {
  kind: 'list';
  at: Span;
  items: YamlNode[];
}

export interface ScalarNode {
  kind: 'scalar';
  at: Span;
  value: string | number | boolean | null;
  /** The value as it was typed. YAML reads `1.10` as the number 1.1, but the author may have meant a model's name. */
  text: string;
}

export type KeyPath = readonly (string | number)[];

export const isNull = (node: YamlNode) => node.kind === 'scalar' && node.value === null;
export const createTextNode = (text: string, at: Span): ScalarNode => ({ kind: 'scalar', at, value: text, text });
export const createListNode = (items: YamlNode[], at: Span): ListNode => ({ kind: 'list', at, items });

export function createMapNode(values: Record<string, YamlNode>, at: Span): MapNode {
  return {
    kind: 'map',
    at,
    entries: new Map(Object.entries(values).map(([key, value]) => [key, { keyAt: at, value }])),
  };
}

export function getChild(node: YamlNode | undefined, key: string | number): YamlNode | undefined {
  if (node?.kind === 'map') return node.entries.get(String(key))?.value;
  return node?.kind === 'list' ? node.items[Number(key)] : undefined;
}

/** Returns the text of a map's key, or undefined if its value is missing, null, a list or a map. */
export function getText(node: YamlNode | undefined, key: string): string | undefined {
  const child = getChild(node, key);
  return child?.kind === 'scalar' && !isNull(child) ? child.text : undefined;
}

/** Returns a copy in which `change` has been applied to each scalar. Its `path` has no list indexes. */
export function mapScalars(
  node: YamlNode,
  change: (scalar: ScalarNode, path: KeyPath) => YamlNode,
  path: KeyPath = [],
): YamlNode {
  if (node.kind === 'scalar') return change(node, path);
  if (node.kind === 'list') return { ...node, items: node.items.map((item) => mapScalars(item, change, path)) };
  const changed = ([key, entry]: [string, MapEntry]) =>
    [key, { ...entry, value: mapScalars(entry.value, change, [...path, key]) }] as const;
  return { ...node, entries: new Map([...node.entries].map(changed)) };
}

/** Returns a copy of the map with the key set to `value`, or with the key removed if `value` is undefined. */
export function setEntry(map: MapNode, key: string, value: YamlNode | undefined): MapNode {
  const entries = new Map(map.entries);
  if (value) entries.set(key, { keyAt: entries.get(key)?.keyAt ?? value.at, value });
  else entries.delete(key);
  return { ...map, entries };
}

export function findNode(root: YamlNode, path: KeyPath): YamlNode | undefined {
  return path.reduce(getChild, root);
}

export function findMap(root: YamlNode, path: KeyPath): MapNode | undefined {
  const node = findNode(root, path);
  return node?.kind === 'map' ? node : undefined;
}

/** Returns a list's items. Any other value counts as a list of one, and null as an empty list. */
export function listItems(node: YamlNode | undefined): YamlNode[] {
  if (!node || isNull(node)) return [];
  return node.kind === 'list' ? node.items : [node];
}

/** Returns the position of the value at `path`. If there is no such value, returns that of the nearest key above it. */
export function findValueSpan(root: YamlNode, path: KeyPath): Span {
  return findNode(root, path)?.at ?? findKeySpan(root, path.slice(0, -1));
}

export function findKeySpan(root: YamlNode, path: KeyPath): Span {
  if (path.length === 0) return root.at;
  return findMap(root, path.slice(0, -1))?.entries.get(String(path.at(-1)))?.keyAt ?? findValueSpan(root, path);
}

export function toPlainValue(node: YamlNode): unknown {
  if (node.kind === 'scalar') return node.value;
  if (node.kind === 'list') return node.items.map(toPlainValue);
  return Object.fromEntries(Array.from(node.entries, ([key, { value }]) => [key, toPlainValue(value)]));
}

/** Merges two maps deeply. The values of `over` win, and a null in `over` removes the key from `base`. */
export function mergeMaps(base: MapNode, over: MapNode): MapNode {
  const entries = new Map(base.entries);
  for (const [key, entry] of over.entries) {
    const under = entries.get(key)?.value;
    if (under && isNull(entry.value)) entries.delete(key);
    else if (under?.kind === 'map' && entry.value.kind === 'map')
      entries.set(key, { ...entry, value: mergeMaps(under, entry.value) });
    else entries.set(key, entry);
  }
  return { ...over, entries };
}
