import document from '../../../schemas/scenarios.schema.json';
import { nearMiss } from '../../base/near-miss.js';
import { oneLine } from '../../base/text.js';
import type { Report } from '../../preset/diagnostics.js';
import { isNull, itemsOf, type MapNode, type Node, type ScalarNode } from '../../preset/parse/tree.js';

/** The part of JSON Schema that schemas/scenarios.schema.json uses. */
interface Shape {
  $ref?: string;
  description?: string;
  type?: string | string[];
  enum?: string[];
  minimum?: number;
  exclusiveMinimum?: number;
  minItems?: number;
  minProperties?: number;
  required?: string[];
  properties?: Record<string, Shape>;
  patternProperties?: Record<string, Shape>;
  additionalProperties?: boolean | Shape;
  items?: Shape;
  definitions?: Record<string, Shape>;
}

const ROOT: Shape = document;
const TYPE_NAMES: Record<string, string> = {
  string: 'text',
  integer: 'a whole number',
  number: 'a number',
  boolean: 'true or false',
  object: 'a map of keys',
};

const resolved = (shape: Shape): Shape => ROOT.definitions?.[shape.$ref?.split('/').at(-1) ?? ''] ?? shape;
const typesOf = ({ type = [] }: Shape) => [type].flat();

/**
 * The data of a scenario file, with all that does not fit the schema reported. As in a preset, one value may stand
 * for a list, and a number may be in quotes. An inline preset stays a node, for the preset's own checks.
 */
export function conform(tree: Node, report: Report): unknown {
  return new Conformer(report).read(tree, ROOT, 'A scenario file');
}

class Conformer {
  constructor(private readonly report: Report) {}

  /** `name` is what messages call the value. */
  read(node: Node, given: Shape, name: string): unknown {
    const shape = resolved(given);
    const types = typesOf(shape);
    if (types.includes('array')) return this.#list(node, shape, name);
    if (node.kind === 'map' && types.includes('object')) return this.#map(node, shape, name);
    const value = node.kind === 'scalar' ? scalarOf(node, shape) : undefined;
    if (value !== undefined) return value;
    const found = node.kind !== 'scalar' ? `a ${node.kind}` : isNull(node) ? 'empty' : `"${oneLine(node.text, 40)}"`;
    const advice = node.kind === 'map' && types.includes('string') ? ' Put quotes around text that holds ": ".' : '';
    this.report.error('type', node.at, `${name} must be ${requirementOf(shape)}, not ${found}.${advice}`);
    return undefined;
  }

  #list(node: Node, { items = {}, minItems = 0 }: Shape, name: string): unknown[] {
    if (itemsOf(node).length < minItems) this.report.error('type', node.at, `${name} is empty. Add one.`);
    return itemsOf(node).map((item) => this.read(item, items, `Each of ${name}`));
  }

  #map(map: MapNode, shape: Shape, name: string): unknown {
    const { properties = {}, patternProperties = {}, additionalProperties: others, required = [] } = shape;
    if (others === undefined) return map;
    const known = new Map(Object.entries(properties));
    const entries = new Map<string, unknown>();
    const misspelt = new Set<string | undefined>();
    for (const [key, { keyAt, value }] of map.entries) {
      if (Object.keys(patternProperties).some((pattern) => new RegExp(pattern).test(key))) continue;
      const child = known.get(key) ?? others;
      if (typeof child === 'object') {
        if (!isNull(value) || !known.has(key)) entries.set(key, this.read(value, child, `"${key}"`));
        continue;
      }
      const meant = nearMiss(key, known.keys());
      misspelt.add(meant);
      const quoting = typesOf(shape).includes('string') ? ' If this is text, put quotes around it.' : '';
      const fix = meant ? `Write "${meant}".` : `Use one of: ${[...known.keys()].join(', ')}.${quoting}`;
      this.report.error(meant ? 'misspelt-key' : 'unknown-key', keyAt, `"${key}" is not a key here. ${fix}`);
    }
    for (const key of required.filter((key) => !entries.has(key) && !misspelt.has(key))) {
      const about = resolved(known.get(key) ?? {}).description;
      this.report.error('missing-key', map.at, `"${key}" is missing. Add it. ${about}`);
    }
    if (entries.size + misspelt.size < (shape.minProperties ?? 0))
      this.report.error('missing-key', map.at, `${name} is empty. Give it one of: ${[...known.keys()].join(', ')}.`);
    return Object.fromEntries(entries);
  }
}

function scalarOf({ value, text }: ScalarNode, shape: Shape): string | number | boolean | undefined {
  const types = typesOf(shape);
  if (value === null) return undefined;
  if (shape.enum) return shape.enum.find((option) => option === text.trim().toLowerCase());
  if (types.includes('string')) return text;
  if (types.includes('boolean')) return typeof value === 'boolean' ? value : undefined;
  const number = text.trim() === '' ? Number.NaN : Number(text);
  const { minimum = Number.NEGATIVE_INFINITY, exclusiveMinimum = Number.NEGATIVE_INFINITY } = shape;
  const fits = types.includes('integer') ? Number.isSafeInteger(number) : types.includes('number');
  return fits && Number.isFinite(number) && number >= minimum && number > exclusiveMinimum ? number : undefined;
}

function requirementOf(shape: Shape): string {
  if (shape.enum) return `one of ${shape.enum.join(', ')}`;
  const kinds = typesOf(shape).map((type) => TYPE_NAMES[type]);
  if (shape.exclusiveMinimum !== undefined) return `${kinds[0]} above ${shape.exclusiveMinimum}`;
  return shape.minimum === undefined ? kinds.join(' or ') : `${kinds[0]} from ${shape.minimum} up`;
}
