// The prd.json of snarktank/ralph and ralph-tui.
import { asNumber } from '../../base/json.js';
import { addNeeds, type Format, makeIdsUnique, orderSequentially, type Task } from '../task.js';
import {
  createPropertyEdit,
  getProperty,
  getScalar,
  listTaskEntries,
  type Node,
  readIds,
  readTaskEntry,
} from './json.js';

export const readPrd: Format<Node> = (root, source) => {
  if (getProperty(root, 'userStories')?.type !== 'array') return undefined;
  const stories = listTaskEntries(getProperty(root, 'userStories'), source);
  const tasks = makeIdsUnique(
    stories.map(
      (story, index): Task => ({
        ...readTaskEntry(story, index, source),
        state: getScalar(story, 'passes') === true ? 'done' : 'open',
        // The priority may be a number or a string. A story without one goes last.
        priority: asNumber(Number.parseFloat(String(getScalar(story, 'priority')))) ?? Number.MAX_SAFE_INTEGER,
        marks: [createPropertyEdit(story, 'passes', true)],
      }),
    ),
  );
  if (stories.some((story) => getProperty(story, 'dependsOn')))
    return addNeeds(tasks, (index) => readIds(stories[index] ?? root, 'dependsOn'), source);
  // Without declared dependencies, the stories run one after another, by priority.
  orderSequentially(tasks.toSorted((a, b) => (a.priority ?? 0) - (b.priority ?? 0)));
  return tasks;
};
