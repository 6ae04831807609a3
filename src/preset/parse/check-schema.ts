// Checks a preset against its JSON schema, and rewrites the validator's errors as messages that name the fix.
import type { ErrorObject } from 'ajv';
import { formatShortList, toOneLine } from '../../base/text.js';
import { type DiagnosticCollector, maskUrls } from '../diagnostics.js';
import type { PresetFile } from './file-shape.js';
import {
  allowsType,
  DURATION_DESCRIPTION,
  findSchema,
  formatKeyPath,
  isDurationSchema,
  listSchemaKeys,
  type Schema,
} from './schema.js';
import { validate } from './schema-validator.js';
import {
  findKeySpan,
  findNode,
  findValueSpan,
  getChild,
  isNull,
  type KeyPath,
  type MapNode,
  toPlainValue,
  type YamlNode,
} from './tree.js';

export const TYPE_NAMES: Record<string, string> = {
  string: 'text',
  integer: 'a whole number',
  number: 'a number',
  boolean: 'true or false',
  array: 'a list',
  object: 'a map of keys',
  null: '~',
};

/**
 * Reports each value that the schema refuses and removes it from the tree, so that the rules can still check the rest.
 */
export function checkSchema(tree: MapNode, report: DiagnosticCollector): PresetFile {
  const data = toPlainValue(tree);
  if (validate(data)) return data as PresetFile;
  const refused = new Set<YamlNode | undefined>();
  for (const error of validate.errors ?? []) {
    const path = parseJsonPointer(tree, error.instancePath);
    const node = findNode(tree, path);
    if (error.keyword === 'required') reportMissing(tree, path, String(error.params.missingProperty), report);
    else if (!refused.has(node)) {
      report.error(
        'type',
        findValueSpan(tree, path),
        `${formatKeyPath(path)} ${describeRequirement(error, node, path)}`,
      );
      refused.add(node);
    }
  }
  removeNodes(tree, refused);
  return toPlainValue(tree) as PresetFile;
}

/** Converts a JSON pointer, such as `/hats/builder/triggers/0`, to a path in the tree. */
export function parseJsonPointer(tree: YamlNode, pointer: string): KeyPath {
  const path: (string | number)[] = [];
  let node: YamlNode | undefined = tree;
  for (const part of pointer.split('/').slice(1)) {
    // A JSON pointer writes `/` in a key as `~1`, and `~` as `~0`.
    const key = part.replaceAll('~1', '/').replaceAll('~0', '~');
    path.push(node?.kind === 'list' ? Number(key) : key);
    node = getChild(node, key);
  }
  return path;
}

function reportMissing(tree: MapNode, path: KeyPath, key: string, report: DiagnosticCollector): void {
  const owner = path.length === 0 ? 'The preset' : formatKeyPath(path);
  const fix =
    key === 'publishes'
      ? 'Add it; "publishes: []" says that it publishes nothing.'
      : `Add it. ${findSchema([...path, key])?.description ?? ''}`;
  report.error('missing-key', findKeySpan(tree, path), `${owner} has no "${key}". ${fix}`.trim());
}

/** Returns the rest of a sentence that starts with the key's name, such as "must be a number, not a list." */
function describeRequirement(
  { keyword, params, message }: ErrorObject,
  node: YamlNode | undefined,
  path: KeyPath,
): string {
  const found = describeValue(node);
  const options = findSchema(path)?.enum;
  if (options) return `must be ${options.join(' or ')}, not ${found}.`;
  const isTooSmall = keyword === 'minimum' || keyword === 'exclusiveMinimum';
  if (isDurationSchema(findSchema(path)) && !isTooSmall) return `must be ${DURATION_DESCRIPTION}, not ${found}.`;
  switch (keyword) {
    case 'type': {
      const types = [params.type].flat().map((type) => TYPE_NAMES[String(type)]);
      return `must be ${types.join(' or ')}, not ${found}. ${adviseOnType(node, findSchema(path))}`.trim();
    }
    case 'minLength':
    case 'minItems':
      return 'is empty. Give it a value.';
    case 'minimum':
      return `must be ${params.limit} or more, not ${found}.`;
    case 'exclusiveMinimum':
      return `must be more than ${params.limit}, not ${found}.`;
    case 'pattern':
      return `may hold only letters, digits, _ and -, unlike ${found}.`;
    default:
      return `${message}.`;
  }
}

function describeValue(node: YamlNode | undefined): string {
  if (node?.kind !== 'scalar') return `a ${node?.kind}`;
  return isNull(node) ? 'nothing' : `"${toOneLine(maskUrls(node.text), 40)}"`;
}

function adviseOnType(node: YamlNode | undefined, schema: Schema = {}): string {
  if (node?.kind === 'map' && allowsType(schema, 'string')) return 'Put quotes around text that holds ": ".';
  if (node?.kind === 'list' && allowsType(schema, 'string')) return 'Give one value, in quotes if it starts with [.';
  if (schema.properties) return `Its keys are ${formatShortList(listSchemaKeys(schema), 6)}.`;
  if (allowsType(schema, 'object')) return 'Write each entry as "key:", with no dash before it.';
  return node?.kind === 'scalar' && !isNull(node) ? (schema.description ?? '') : 'Give it one, or remove it.';
}

function removeNodes(node: YamlNode, refused: Set<YamlNode | undefined>): void {
  if (node.kind === 'list') {
    node.items = node.items.filter((item) => !refused.has(item));
    for (const item of node.items) removeNodes(item, refused);
  } else if (node.kind === 'map') {
    node.entries = new Map([...node.entries].filter(([, { value }]) => !refused.has(value)));
    for (const { value } of node.entries.values()) removeNodes(value, refused);
  }
}
