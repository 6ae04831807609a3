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
import { type Edit, lineAt, type Source, type Task } from '../task.js';

export type { Node };

export function parseJson({ name, text }: Source): Node {
  const errors: ParseError[] = [];
  const root = parseTree(text, errors, { allowTrailingComma: true });
  const [error] = errors;
  if (root && !error) return root;
  throw new HatsError(
    `${name}:${lineAt(text, error?.offset ?? 0)}: this is not valid JSON (${error ? printParseErrorCode(error.error) : 'it is empty'}). Fix it.`,
  );
}

export const child = (node: Node | undefined, key: string) => node && findNodeAtLocation(node, [key]);
export const items = (node: Node | undefined) => (node?.type === 'array' ? (node.children ?? []) : []);
export const scalar = (node: Node, key: string): unknown => child(node, key)?.value;

/** One id may stand for a list. */
export const idsAt = (node: Node, key: string) =>
  [scalar(node, key) || [], items(child(node, key)).map(({ value }) => value)].flat().map(String);

/** The entries of a list of tasks. */
export function entriesIn(list: Node | undefined, { text, warn }: Source): Node[] {
  for (const { type, offset } of items(list))
    if (type !== 'object') warn(lineAt(text, offset), 'this entry is passed over. Write it as {"title": "…"}.');
  return items(list).filter(({ type }) => type === 'object');
}

/** Sets a key of an object, or adds it as the first. */
export function setting(object: Node, key: string, value: unknown): Edit {
  const [present, text] = [child(object, key), JSON.stringify(value)];
  if (present) return { at: present.offset, length: present.length, text };
  return { at: object.offset + 1, length: 0, text: `"${key}": ${text}${object.children?.length ? ',' : ''}` };
}

/** All that a task of either JSON format has. Its agent gets every field. */
export function entryOf(node: Node, index: number, { text }: Source): Omit<Task, 'state' | 'marks'> {
  const id = String(scalar(node, 'id') ?? index + 1).replace(/[\s,]+/g, '-');
  const title = asText(scalar(node, 'title')) || asText(scalar(node, 'description')) || id;
  const { title: _, passes, status, ...fields } = getNodeValue(node);
  return {
    id,
    title,
    text: `${title}\n\n${stringify(fields, { lineWidth: 0 })}`.trim(),
    line: lineAt(text, node.offset),
    needs: [],
  };
}
