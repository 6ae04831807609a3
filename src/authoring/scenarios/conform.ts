// Converts a scenario file's YAML tree to plain data, checks it against the JSON schema, and explains each mismatch.

import type { ErrorObject } from 'ajv';
import document from '../../../schemas/scenarios.schema.json';
import { findNearMiss } from '../../base/near-miss.js';
import { toOneLine } from '../../base/text.js';
import { parseDurationSeconds } from '../../base/time.js';
import type { DiagnosticCollector } from '../../preset/diagnostics.js';
import { parseJsonPointer, TYPE_NAMES } from '../../preset/parse/check-schema.js';
import { allowsType, isDurationSchema, listSchemaKeys, type Schema } from '../../preset/parse/schema.js';
import {
  findKeySpan,
  findNode,
  isNull,
  type KeyPath,
  listItems,
  type MapNode,
  type YamlNode,
} from '../../preset/parse/tree.js';
import { validate } from './schema-validator.js';

const ROOT: Schema = document;
const resolveRef = (schema: Schema) => ROOT.definitions?.[schema.$ref?.split('/').at(-1) ?? ''] ?? schema;

/** Returns the data of a scenario file, and reports everything in it that does not fit the schema. */
export function convertAndValidate(tree: YamlNode, report: DiagnosticCollector): unknown {
  const data = convertNode(tree, ROOT);
  if (validate(data)) return data;
  // One mistake can break several rules of the schema, and gets only one message.
  const reported = new Set<string>();
  for (const error of validate.errors ?? []) {
    const location = `${error.instancePath} ${error.params.additionalProperty ?? error.params.missingProperty}`;
    // An `if` error only repeats that the schema's `then` branch failed, and that failure has an error of its own.
    if (!reported.has(location) && error.keyword !== 'if') reportMismatch(error, tree, report);
    reported.add(location);
  }
  return data;
}

/** As in a preset, one value may stand for a list, and a number may be in quotes. An inline preset stays a node. */
function convertNode(node: YamlNode, schemaOrRef: Schema): unknown {
  const schema = resolveRef(schemaOrRef);
  if (allowsType(schema, 'array')) return listItems(node).map((item) => convertNode(item, schema.items ?? {}));
  // The schema allows no list here, and an empty one is enough for the validator to say so.
  if (node.kind === 'list') return [];
  if (node.kind === 'map') return convertMap(node, schema);

  const { value, text } = node;
  if (value === null || allowsType(schema, 'boolean')) return value;
  // A choice among fixed words ignores letter case. A gate's verdict lists its words under `then`.
  if (schema.enum ?? schema.then) return text.trim().toLowerCase();
  const numberOrText = text.trim() && Number.isFinite(Number(text)) ? Number(text) : text;
  if (isDurationSchema(schema)) return parseDurationSeconds(text) ?? numberOrText;
  return allowsType(schema, 'string') ? text : numberOrText;
}

function convertMap(node: MapNode, { properties = {}, additionalProperties }: Schema): unknown {
  // The schema does not describe this map's keys. It is an inline preset, which is checked later, or a mistake.
  if (additionalProperties === undefined) return node;
  const fallbackSchema = typeof additionalProperties === 'object' ? additionalProperties : {};
  // A known key with no value counts as absent.
  const entries = [...node.entries].filter(([key, { value }]) => !isNull(value) || !Object.hasOwn(properties, key));
  return Object.fromEntries(
    entries.map(([key, { value }]) => [key, convertNode(value, properties[key] ?? fallbackSchema)]),
  );
}

type BoundedSchema = Schema & { minimum?: number; exclusiveMinimum?: number };

function reportMismatch(
  { keyword, instancePath, params, parentSchema }: ErrorObject,
  tree: YamlNode,
  report: DiagnosticCollector,
): void {
  const schema = parentSchema as BoundedSchema;
  const path = parseJsonPointer(tree, instancePath);
  // A single value that stands for a list has no node for its item, so the nearest node above is used.
  const node = path.reduce<YamlNode>((parent, key) => findNode(parent, [key]) ?? parent, tree);
  const subject = describeSubject(path);
  switch (keyword) {
    case 'additionalProperties':
      reportUnknownKey(String(params.additionalProperty), node, schema, report);
      return;
    case 'required':
      reportMissingKey(String(params.missingProperty), node, schema, report);
      return;
    case 'minProperties':
      report.error(
        'missing-key',
        node.at,
        `${subject} is empty. Give it one of: ${listSchemaKeys(schema).join(', ')}.`,
      );
      return;
    case 'minItems':
      report.error('type', node.at, `${subject} is empty. Add one.`);
      return;
    default: {
      const advice =
        node.kind === 'map' && allowsType(schema, 'string') ? ' Put quotes around text that holds ": ".' : '';
      report.error(
        'type',
        node.at,
        `${subject} must be ${describeExpected(schema)}, not ${describeActual(node)}.${advice}`,
      );
    }
  }
}

/** Names the value at `path` by its nearest key, as the subject of a message. */
function describeSubject(path: KeyPath): string {
  const key = path.findLast((part) => !/^\d+$/.test(String(part)));
  if (key === undefined) return 'A scenario file';
  return key === path.at(-1) ? `"${key}"` : `Each of "${key}"`;
}

function reportUnknownKey(key: string, node: YamlNode, schema: Schema, report: DiagnosticCollector): void {
  const allowedKeys = listSchemaKeys(schema);
  const suggestion = findNearMiss(key, allowedKeys);
  const quotingAdvice = allowsType(schema, 'string') ? ' If this is text, put quotes around it.' : '';
  const fix = suggestion ? `Write "${suggestion}".` : `Use one of: ${allowedKeys.join(', ')}.${quotingAdvice}`;
  report.error(
    suggestion ? 'misspelt-key' : 'unknown-key',
    findKeySpan(node, [key]),
    `"${key}" is not a key here. ${fix}`,
  );
}

function reportMissingKey(key: string, node: YamlNode, schema: Schema, report: DiagnosticCollector): void {
  const allowedKeys = listSchemaKeys(schema);
  const writtenKeys = node.kind === 'map' ? [...node.entries.keys()] : [];
  // A misspelling of the key gets its own message.
  if (writtenKeys.some((written) => !allowedKeys.includes(written) && findNearMiss(written, allowedKeys) === key))
    return;
  const { description } = resolveRef(schema.properties?.[key] ?? {});
  report.error('missing-key', node.at, `"${key}" is missing. Add it. ${description}`);
}

function describeExpected(schema: BoundedSchema): string {
  if (schema.enum) return `one of ${schema.enum.join(', ')}`;
  const typeNames = isDurationSchema(schema)
    ? ['a number', 'a time (90s, 1h30m)']
    : [schema.type ?? []].flat().map((type) => TYPE_NAMES[type]);
  const types = typeNames.join(' or ');
  if (schema.exclusiveMinimum !== undefined) return `${types} above ${schema.exclusiveMinimum}`;
  return schema.minimum === undefined ? types : `${types} from ${schema.minimum} up`;
}

function describeActual(node: YamlNode): string {
  if (node.kind !== 'scalar') return `a ${node.kind}`;
  return isNull(node) ? 'empty' : `"${toOneLine(node.text, 40)}"`;
}
