import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, it } from 'vitest';
import { project, ROOT } from '../support/project.js';

it('the demo says that it is scripted, has a false claim and a cheat refused by real tests, and prints a review', () => {
  const output = project().sh(`PATH="$PATH:${dirname(process.execPath)}" node "${ROOT}/docs/demo/demo.mjs" 2>&1`);
  expect(output).toMatch(
    /SCRIPTED.*All tests pass.*1 failing test.*exit 0.*as they were it does not pass.*is complete.*Request changes/s,
  );

  const [, excerpt] = /```text\n(.*?)\n```/s.exec(readFileSync(`${ROOT}/README.md`, 'utf8'));
  expect(excerpt.split('\n').filter((line) => !output.includes(line))).toEqual([]);
});
