import type { ErrorObject } from 'ajv';
import { oneLine } from '../base/text.js';
import type { Report } from './diagnostics.js';
import type { PresetFile } from './file-shape.js';
import { nameOf, schemaAt } from './schema.js';
import { validate } from './schema-validator.js';
import { childOf, keySpan, type MapNode, type Node, nodeAt, type Path, plain, valueSpan } from './tree.js';

const TYPE_NAMES: Record<string, string> = {
  string: 'text',
  integer: 'a whole number',
  number: 'a number',
  boolean: 'true or false',
  array: 'a list',
  object: 'a map of keys',
  null: '~',
};

/** Reports what the schema refuses and takes it out of the tree, so that the rules can still check the rest. */
export function checkSchema(tree: MapNode, report: Report): PresetFile {
  const data = plain(tree);
  if (validate(data)) return data as PresetFile;
  const refused = new Set<Node | undefined>();
  for (const error of validate.errors ?? []) {
    const path = pathOf(tree, error.instancePath);
    const node = nodeAt(tree, path);
    if (error.keyword === 'required') reportMissing(tree, path, String(error.params.missingProperty), report);
    else if (!refused.has(node)) {
      report.error('type', valueSpan(tree, path), `${nameOf(path)} ${requirementOf(error, node, path)}`);
      refused.add(node);
    }
  }
  return plain(without(tree, refused)) as PresetFile;
}

function pathOf(tree: MapNode, pointer: string): Path {
  const path: (string | number)[] = [];
  let node: Node | undefined = tree;
  for (const part of pointer.split('/').slice(1)) {
    const key = part.replaceAll('~1', '/').replaceAll('~0', '~');
    path.push(node?.kind === 'list' ? Number(key) : key);
    node = childOf(node, key);
  }
  return path;
}

function reportMissing(tree: MapNode, path: Path, key: string, report: Report): void {
  const owner = path.length === 0 ? 'The preset' : nameOf(path);
  const fix =
    key === 'publishes'
      ? 'Add it; "publishes: []" says that it publishes nothing.'
      : `Add it. ${schemaAt([...path, key])?.description ?? ''}`;
  report.error('missing-key', keySpan(tree, path), `${owner} has no "${key}". ${fix}`.trim());
}

function requirementOf({ keyword, params, message }: ErrorObject, node: Node | undefined, path: Path): string {
  const found = node?.kind === 'scalar' ? `"${oneLine(node.text, 40)}"` : `a ${node?.kind}`;
  const options = schemaAt(path)?.enum;
  if (options) return `must be ${options.join(' or ')}, not ${found}.`;
  switch (keyword) {
    case 'type': {
      const types = [params.type].flat().map((type) => TYPE_NAMES[String(type)]);
      const advice = node?.kind === 'map' && types.includes('text') ? ' Put quotes around text that holds ": ".' : '';
      return `must be ${types.join(' or ')}, not ${found}.${advice}`;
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

function without(node: Node, refused: Set<Node | undefined>): Node {
  if (node.kind === 'scalar') return node;
  if (node.kind === 'list')
    return { ...node, items: node.items.filter((item) => !refused.has(item)).map((item) => without(item, refused)) };
  const kept = [...node.entries].filter(([, { value }]) => !refused.has(value));
  return {
    ...node,
    entries: new Map(kept.map(([key, entry]) => [key, { ...entry, value: without(entry.value, refused) }])),
  };
}
