// The tasks.yaml of ralphy.

import { type Document, isMap, isNode, isScalar, isSeq, parseDocument, stringify, type YAMLMap } from 'yaml';
import { HatsError } from '../../base/errors.js';
import { findExceededYamlLimit } from '../../preset/parse/yaml-size.js';
import { type Edit, type Format, getLineNumber, orderInBatches, type Source, type Task } from '../task.js';

export function parseYaml({ name, text }: Source): Document {
  const excess = findExceededYamlLimit(text);
  if (excess) throw new HatsError(`${name} is ${excess}. Split it.`);
  const document = parseDocument(text, { uniqueKeys: false });
  const [error] = document.errors;
  if (error)
    throw new HatsError(
      `${name}:${getLineNumber(text, error.pos[0])}: this is not valid YAML (${error.message.split('\n')[0]}). Fix it.`,
    );
  return document;
}

/** Returns the start and end offsets of a YAML node, or an empty list if `node` is not one. */
function getRange(node: unknown): readonly number[] {
  return isNode(node) ? (node.range ?? []) : [];
}

/** Returns the edit that sets `completed: true` on an entry, and keeps the file's formatting. */
function createCompletedEdit(entry: YAMLMap, text: string): Edit {
  const existing = entry.get('completed', true);
  const [from, to] = getRange(existing);
  // An empty range is a bare `completed:`, which needs a space before its value.
  if (from !== undefined && to !== undefined)
    return { at: from, length: to - from, text: from === to ? ' true' : 'true' };

  const [start = 0] = getRange(entry.items[0]?.key);
  // A flow map is one that is written in braces.
  if (entry.flow) return { at: start, length: 0, text: 'completed: true, ' };
  const indent = ' '.repeat(start - text.lastIndexOf('\n', start) - 1);
  const newline = text.includes('\r\n') ? '\r\n' : '\n';
  const line = `${indent}completed: true`;
  // Insert after all the lines of the first key, since its value may span several.
  const [next] = getRange(entry.items[1]?.key);
  const end = next === undefined ? (entry.range?.[1] ?? start) : text.lastIndexOf('\n', next) + 1;
  return { at: end, length: 0, text: text[end - 1] === '\n' ? line + newline : newline + line };
}

export const readRalphy: Format<Document> = (document, { text, warn }) => {
  const list = document.get('tasks');
  if (!isSeq(list)) return undefined;
  const groups = new Map<unknown, Task[]>();
  const tasks = list.items.flatMap((entry, index): Task[] => {
    const line = getLineNumber(text, getRange(entry)[0] ?? 0);
    if (!isMap(entry) || !isScalar(entry.get('title', true))) {
      warn(line, 'this entry has no title, so it is passed over.');
      return [];
    }
    const { title, completed, parallel_group: group, ...fields } = entry.toJS(document);
    if (fields.depends_on) warn(line, 'depends_on has no effect, as in ralphy. The order is by parallel_group.');
    const details = Object.keys(fields).length > 0 ? stringify(fields, { lineWidth: 0 }) : '';
    const state = completed === true ? 'done' : 'open';
    const task: Task = {
      id: String(index + 1),
      title: String(title),
      text: `${title}\n\n${details}`.trim(),
      line,
      state,
      needs: [],
      marks: [createCompletedEdit(entry, text)],
    };
    // A task that has no parallel_group forms a batch of its own.
    const batchKey = group || task;
    if (state === 'open') groups.set(batchKey, [...(groups.get(batchKey) ?? []), task]);
    return [task];
  });
  orderInBatches([...groups.values()]);
  return tasks;
};
