// The prd.json of snarktank/ralph and ralph-tui.
import { asNumber } from '../../base/json.js';
import { addNeeds, type Format, inTurn, type Task, withUniqueIds } from '../task.js';
import { child, entriesIn, entryOf, idsAt, type Node, scalar, setting } from './json.js';

export const prd: Format<Node> = (root, source) => {
  if (child(root, 'userStories')?.type !== 'array') return undefined;
  const stories = entriesIn(child(root, 'userStories'), source);
  const tasks = withUniqueIds(
    stories.map(
      (story, index): Task => ({
        ...entryOf(story, index, source),
        state: scalar(story, 'passes') === true ? 'done' : 'open',
        priority: asNumber(Number.parseFloat(String(scalar(story, 'priority')))) ?? Number.MAX_SAFE_INTEGER,
        marks: [setting(story, 'passes', true)],
      }),
    ),
  );
  if (stories.some((story) => child(story, 'dependsOn')))
    return addNeeds(tasks, (index) => idsAt(stories[index] ?? root, 'dependsOn'), source);
  inTurn(tasks.toSorted((a, b) => (a.priority ?? 0) - (b.priority ?? 0)));
  return tasks;
};
