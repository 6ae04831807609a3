// Reads Task Master's tasks.json, in which the tasks may be grouped under named tags.
import { asText } from '../../base/json.js';
import { formatShortList } from '../../base/text.js';
import { addNeeds, type Format, makeIdsUnique, type Task } from '../task.js';
import {
  createPropertyEdit,
  getProperty,
  getScalar,
  listArrayItems,
  listTaskEntries,
  type Node,
  readIds,
  readTaskEntry,
} from './json.js';

/** Most urgent first. A task's priority is its index here. */
const PRIORITIES = ['critical', 'high', 'medium', 'low'];

function readTaskState(node: Node): Task['state'] {
  const status = asText(getScalar(node, 'status') ?? 'pending').toLowerCase();
  if (status === 'done' || status === 'completed') return 'done';
  return ['pending', 'in-progress', 'in_progress', 'todo'].includes(status) ? 'open' : 'aside';
}

export const readTaskMaster: Format<Node> = (root, source) => {
  const keys =
    root.type === 'object' ? (root.children ?? []).map((property) => String(property.children?.[0]?.value)) : [];
  const hasTasks = (node: Node | undefined) => getProperty(node, 'tasks')?.type === 'array';
  const tags = keys.filter((key) => hasTasks(getProperty(root, key)));
  // "master" is Task Master's default tag. A file without tags has its tasks at the top level.
  const tag = tags.includes('master') ? 'master' : tags[0];
  const list = tag === undefined ? root : getProperty(root, tag);
  if (!hasTasks(list)) return undefined;
  if (tags.length > 1)
    source.warn(1, `only the tag "${tag}" is read, and not ${formatShortList(tags.filter((other) => other !== tag))}.`);

  const entries = listTaskEntries(getProperty(list, 'tasks'), source);
  const tasks = makeIdsUnique(
    entries.map((entry, index): Task => {
      const openSubtasks = listArrayItems(getProperty(entry, 'subtasks')).filter(
        (part) => part.type === 'object' && readTaskState(part) === 'open',
      );
      const rank = PRIORITIES.indexOf(asText(getScalar(entry, 'priority')).toLowerCase());
      const marks = [entry, ...openSubtasks].map((node) => createPropertyEdit(node, 'status', 'done'));
      return {
        ...readTaskEntry(entry, index, source),
        state: readTaskState(entry),
        priority: rank < 0 ? PRIORITIES.indexOf('medium') : rank,
        marks,
      };
    }),
  );
  // A dependency on sub-task 2.1 counts as a dependency on task 2.
  const ids = new Set(tasks.map(({ id }) => id));
  const toTaskId = (id: string) => (ids.has(id) ? id : id.replace(/\.\d+$/, ''));
  return addNeeds(tasks, (index) => readIds(entries[index] ?? root, 'dependencies').map(toTaskId), source);
};
