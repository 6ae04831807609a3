// JSON with positions, so that a value can be changed in place.
import {
  findNodeAtLocation,
  getNodeValue,
  type Node,
  type ParseError,
  parseTree,
  printParseErrorCode,
} from 'jsonc-parser';
import { stringify } from 'yaml';
import { HatsError } from '../../base/errors.js';
import { asText } from '../../base/json.js';
import { type Edit, getLineNumber, type Source, type Task } from '../task.js';

export type { Node };

export function parseJson({ name, text }: Source): Node {
  const errors: ParseError[] = [];
  const root = parseTree(text, errors, { allowTrailingComma: true });
  const [error] = errors;
  if (root && !error) return root;
  throw new HatsError(
    `${name}:${getLineNumber(text, error?.offset ?? 0)}: this is not valid JSON (${error ? printParseErrorCode(error.error) : 'it is empty'}). Fix it.`,
  );
}

export const getProperty = (node: Node | undefined, key: string) => node && findNodeAtLocation(node, [key]);
export const listArrayItems = (node: Node | undefined) => (node?.type === 'array' ? (node.children ?? []) : []);
export const getScalar = (node: Node, key: string): unknown => getProperty(node, key)?.value;

/** Reads a list of ids. A single id counts as a list of one. */
export const readIds = (node: Node, key: string) =>
  [getScalar(node, key) || [], listArrayItems(getProperty(node, key)).map(({ value }) => value)].flat().map(String);

/** Returns the objects in a list of tasks, and warns about every other entry. */
export function listTaskEntries(list: Node | undefined, { text, warn }: Source): Node[] {
  for (const { type, offset } of listArrayItems(list))
    if (type !== 'object') warn(getLineNumber(text, offset), 'this entry is passed over. Write it as {"title": "…"}.');
  return listArrayItems(list).filter(({ type }) => type === 'object');
}

/** Returns the edit that sets a key of an object. A missing key is added first in the object. */
export function createPropertyEdit(object: Node, key: string, value: unknown): Edit {
  const existing = getProperty(object, key);
  const text = JSON.stringify(value);
  if (existing) return { at: existing.offset, length: existing.length, text };
  return { at: object.offset + 1, length: 0, text: `"${key}": ${text}${object.children?.length ? ',' : ''}` };
}

/** Reads the fields that both JSON formats share. The task's text has every field but its state, for the agent. */
export function readTaskEntry(node: Node, index: number, { text }: Source): Omit<Task, 'state' | 'marks'> {
  // An id is made into one word, because ids are shown in comma-separated lists.
  const id = String(getScalar(node, 'id') ?? index + 1).replace(/[\s,]+/g, '-');
  const title = asText(getScalar(node, 'title')) || asText(getScalar(node, 'description')) || id;
  const { title: _, passes, status, ...fields } = getNodeValue(node);
  return {
    id,
    title,
    text: `${title}\n\n${stringify(fields, { lineWidth: 0 })}`.trim(),
    line: getLineNumber(text, node.offset),
    needs: [],
  };
}
