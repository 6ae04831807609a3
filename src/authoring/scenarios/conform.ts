import type { ErrorObject } from 'ajv';
import document from '../../../schemas/scenarios.schema.json';
import { nearMiss } from '../../base/near-miss.js';
import { oneLine } from '../../base/text.js';
import { secondsIn } from '../../base/time.js';
import type { Report } from '../../preset/diagnostics.js';
import { pathOf, TYPE_NAMES } from '../../preset/parse/check-schema.js';
import { allows, isTime, keysOf, type Schema } from '../../preset/parse/schema.js';
import { isNull, itemsOf, keySpan, type Node, nodeAt } from '../../preset/parse/tree.js';
import { validate } from './schema-validator.js';

const ROOT: Schema = document;
const resolved = (schema: Schema) => ROOT.definitions?.[schema.$ref?.split('/').at(-1) ?? ''] ?? schema;

/** The data of a scenario file, with all that does not fit the schema reported. */
export function conform(tree: Node, report: Report): unknown {
  const data = dataOf(tree, ROOT);
  // One slip is one message.
  const seen = new Set<string>();
  for (const error of validate(data) ? [] : (validate.errors ?? [])) {
    const place = `${error.instancePath} ${error.params.additionalProperty ?? error.params.missingProperty}`;
    if (!seen.has(place) && error.keyword !== 'if') explain(error, tree, report);
    seen.add(place);
  }
  return data;
}

/** As in a preset, one value may stand for a list, and a number may be in quotes. An inline preset stays a node. */
function dataOf(node: Node, given: Schema): unknown {
  const schema = resolved(given);
  const { properties = {}, additionalProperties: others } = schema;
  if (allows(schema, 'array')) return itemsOf(node).map((item) => dataOf(item, schema.items ?? {}));
  if (node.kind === 'list') return [];
  if (node.kind === 'map') {
    if (others === undefined) return node;
    const given = [...node.entries].filter(([key, { value }]) => !isNull(value) || !Object.hasOwn(properties, key));
    const schemaOf = (key: string) => properties[key] ?? (typeof others === 'object' ? others : {});
    return Object.fromEntries(given.map(([key, { value }]) => [key, dataOf(value, schemaOf(key))]));
  }
  const { value, text } = node;
  if (value === null || allows(schema, 'boolean')) return value;
  if (schema.enum ?? schema.then) return text.trim().toLowerCase();
  const number = text.trim() && Number.isFinite(Number(text)) ? Number(text) : text;
  if (isTime(schema)) return secondsIn(text) ?? number;
  return allows(schema, 'string') ? text : number;
}

function explain({ keyword, instancePath, params, parentSchema }: ErrorObject, tree: Node, report: Report): void {
  const schema = parentSchema as Schema & { minimum?: number; exclusiveMinimum?: number };
  const [path, keys] = [pathOf(tree, instancePath), keysOf(schema)];
  // A lone value that stands for a list has no node for its item.
  const node = path.reduce<Node>((above, key) => nodeAt(above, [key]) ?? above, tree);
  const key = path.findLast((part) => !/^\d+$/.test(String(part)));
  const name = key === undefined ? 'A scenario file' : `${key === path.at(-1) ? '' : 'Each of '}"${key}"`;
  const typed = node.kind === 'map' ? [...node.entries.keys()] : [];
  if (keyword === 'additionalProperties') {
    const [unknown, meant] = [String(params.additionalProperty), nearMiss(params.additionalProperty, keys)];
    const quoting = allows(schema, 'string') ? ' If this is text, put quotes around it.' : '';
    const fix = meant ? `Write "${meant}".` : `Use one of: ${keys.join(', ')}.${quoting}`;
    report.error(
      meant ? 'misspelt-key' : 'unknown-key',
      keySpan(node, [unknown]),
      `"${unknown}" is not a key here. ${fix}`,
    );
  } else if (keyword === 'required') {
    const missing = String(params.missingProperty);
    if (typed.some((other) => !keys.includes(other) && nearMiss(other, keys) === missing)) return;
    report.error(
      'missing-key',
      node.at,
      `"${missing}" is missing. Add it. ${resolved(schema.properties?.[missing] ?? {}).description}`,
    );
  } else if (keyword === 'minProperties')
    report.error('missing-key', node.at, `${name} is empty. Give it one of: ${keys.join(', ')}.`);
  else if (keyword === 'minItems') report.error('type', node.at, `${name} is empty. Add one.`);
  else {
    const { minimum, exclusiveMinimum } = schema;
    const range =
      exclusiveMinimum !== undefined
        ? ` above ${exclusiveMinimum}`
        : minimum !== undefined
          ? ` from ${minimum} up`
          : '';
    const kinds = isTime(schema)
      ? ['a number', 'a time (90s, 1h30m)']
      : [schema.type ?? []].flat().map((type) => TYPE_NAMES[type]);
    const wanted = schema.enum ? `one of ${schema.enum.join(', ')}` : kinds.join(' or ') + range;
    const found = node.kind !== 'scalar' ? `a ${node.kind}` : isNull(node) ? 'empty' : `"${oneLine(node.text, 40)}"`;
    const advice = node.kind === 'map' && allows(schema, 'string') ? ' Put quotes around text that holds ": ".' : '';
    report.error('type', node.at, `${name} must be ${wanted}, not ${found}.${advice}`);
  }
}
