import type { Span } from '../diagnostics.js';

/** A YAML value that remembers where it was written, through aliases, merges and `extends`. */
export type Node = MapNode | ListNode | ScalarNode;

export interface MapNode {
  kind: 'map';
  at: Span;
  entries: Map<string, Entry>;
}

export interface Entry {
  keyAt: Span;
  value: Node;
}

export interface ListNode {
  kind: 'list';
  at: Span;
  items: Node[];
}

export interface ScalarNode {
  kind: 'scalar';
  at: Span;
  value: string | number | boolean | null;
  /** The value as it was typed. YAML reads `1.10` as the number 1.1, but the author may have meant a model's name. */
  text: string;
}

export type Path = readonly (string | number)[];

export const isNull = (node: Node) => node.kind === 'scalar' && node.value === null;
export const textNode = (text: string, at: Span): ScalarNode => ({ kind: 'scalar', at, value: text, text });
export const listNode = (items: Node[], at: Span): ListNode => ({ kind: 'list', at, items });

export function mapNode(values: Record<string, Node>, at: Span): MapNode {
  return {
    kind: 'map',
    at,
    entries: new Map(Object.entries(values).map(([key, value]) => [key, { keyAt: at, value }])),
  };
}

export function childOf(node: Node | undefined, key: string | number): Node | undefined {
  if (node?.kind === 'map') return node.entries.get(String(key))?.value;
  return node?.kind === 'list' ? node.items[Number(key)] : undefined;
}

/** Returns the text of a map's key, or undefined if its value is missing, null, a list or a map. */
export function textAt(node: Node | undefined, key: string): string | undefined {
  const child = childOf(node, key);
  return child?.kind === 'scalar' && !isNull(child) ? child.text : undefined;
}

/** Returns a copy in which `change` has been applied to each scalar. */
export function mapScalars(node: Node, change: (scalar: ScalarNode, path: Path) => Node, path: Path = []): Node {
  if (node.kind === 'scalar') return change(node, path);
  if (node.kind === 'list') return { ...node, items: node.items.map((item) => mapScalars(item, change, path)) };
  const changed = ([key, entry]: [string, Entry]) =>
    [key, { ...entry, value: mapScalars(entry.value, change, [...path, key]) }] as const;
  return { ...node, entries: new Map([...node.entries].map(changed)) };
}

/** Returns a copy of the map with the key set to `value`, or with the key removed if `value` is undefined. */
export function withEntry(map: MapNode, key: string, value: Node | undefined): MapNode {
  const entries = new Map(map.entries);
  if (value) entries.set(key, { keyAt: entries.get(key)?.keyAt ?? value.at, value });
  else entries.delete(key);
  return { ...map, entries };
}

export function nodeAt(root: Node, path: Path): Node | undefined {
  return path.reduce(childOf, root);
}

export function mapAt(root: Node, path: Path): MapNode | undefined {
  const node = nodeAt(root, path);
  return node?.kind === 'map' ? node : undefined;
}

/** Returns a list's items. Any other value counts as a list of one, and null as an empty list. */
export function itemsOf(node: Node | undefined): Node[] {
  if (!node || isNull(node)) return [];
  return node.kind === 'list' ? node.items : [node];
}

/** Returns the position of the value at `path`. If there is no such value, returns that of the nearest key above it. */
export function valueSpan(root: Node, path: Path): Span {
  return nodeAt(root, path)?.at ?? keySpan(root, path.slice(0, -1));
}

export function keySpan(root: Node, path: Path): Span {
  if (path.length === 0) return root.at;
  return mapAt(root, path.slice(0, -1))?.entries.get(String(path.at(-1)))?.keyAt ?? valueSpan(root, path);
}

export function plain(node: Node): unknown {
  if (node.kind === 'scalar') return node.value;
  if (node.kind === 'list') return node.items.map(plain);
  return Object.fromEntries(Array.from(node.entries, ([key, { value }]) => [key, plain(value)]));
}

/** Merges two maps deeply. The values of `over` win, and a null in `over` removes the key from `base`. */
export function merge(base: MapNode, over: MapNode): MapNode {
  const entries = new Map(base.entries);
  for (const [key, entry] of over.entries) {
    const under = entries.get(key)?.value;
    if (under && isNull(entry.value)) entries.delete(key);
    else if (under?.kind === 'map' && entry.value.kind === 'map')
      entries.set(key, { ...entry, value: merge(under, entry.value) });
    else entries.set(key, entry);
  }
  return { ...over, entries };
}
