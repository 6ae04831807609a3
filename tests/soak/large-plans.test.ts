import { expect, it } from 'vitest';
import { readTasks } from '../../src/tasks/read.js';

it.each([' ', '#', '- ', '`', '(', '```\n', '- [ ] a\n', 'Needs: '])('reads a plan with a megabyte of %j', (unit) => {
  const filler = unit.repeat(2 ** 20 / unit.length);
  const text = `### Task 1\n- [ ] a\nNeeds: none\n## Validation Commands\n${filler}\n- ${filler}x`;
  expect(readTasks(text, 'plan.md').tasks).toMatchObject([{ id: '1', needs: [] }]);
});
