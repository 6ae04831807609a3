import { asText } from '../../base/json.js';
import { listSome } from '../../base/text.js';
import { addNeeds, type Format, type Task, withUniqueIds } from '../task.js';
import { child, entriesIn, entryOf, idsAt, items, type Node, scalar, setting } from './json.js';

const PRIORITIES = ['critical', 'high', 'medium', 'low'];

function stateOf(node: Node): Task['state'] {
  const status = asText(scalar(node, 'status') ?? 'pending').toLowerCase();
  if (status === 'done' || status === 'completed') return 'done';
  return ['pending', 'in-progress', 'in_progress', 'todo'].includes(status) ? 'open' : 'aside';
}

export const taskMaster: Format<Node> = (root, source) => {
  const keys =
    root.type === 'object' ? (root.children ?? []).map((property) => String(property.children?.[0]?.value)) : [];
  const hasTasks = (node: Node | undefined) => child(node, 'tasks')?.type === 'array';
  const tags = keys.filter((key) => hasTasks(child(root, key)));
  const tag = tags.includes('master') ? 'master' : tags[0];
  const list = tag === undefined ? root : child(root, tag);
  if (!hasTasks(list)) return undefined;
  if (tags.length > 1)
    source.warn(1, `only the tag "${tag}" is read, and not ${listSome(tags.filter((other) => other !== tag))}.`);

  const entries = entriesIn(child(list, 'tasks'), source);
  const tasks = withUniqueIds(
    entries.map((entry, index): Task => {
      const parts = items(child(entry, 'subtasks')).filter(
        (part) => part.type === 'object' && stateOf(part) === 'open',
      );
      const rank = PRIORITIES.indexOf(asText(scalar(entry, 'priority')).toLowerCase());
      const marks = [entry, ...parts].map((node) => setting(node, 'status', 'done'));
      return {
        ...entryOf(entry, index, source),
        state: stateOf(entry),
        priority: rank < 0 ? PRIORITIES.indexOf('medium') : rank,
        marks,
      };
    }),
  );
  // To need the sub-task 2.1 is to need task 2.
  const ids = new Set(tasks.map(({ id }) => id));
  const whole = (id: string) => (ids.has(id) ? id : id.replace(/\.\d+$/, ''));
  return addNeeds(tasks, (index) => idsAt(entries[index] ?? root, 'dependencies').map(whole), source);
};
