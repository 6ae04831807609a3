import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, it } from 'vitest';
import { project, ROOT } from '../support/project.js';

it('the demo says that it is scripted, catches a false claim, a cheat and a weakened test, and prints what the README shows', () => {
  const output = project().sh(`PATH="$PATH:${dirname(process.execPath)}" node "${ROOT}/docs/demo/demo.mjs" 2>&1`);
  expect(output).toMatch(
    /SCRIPTED.*All tests pass.*1 failing test.*exit 0.*as they were it does not pass.*# Ready.*Request changes.*weakens a test.*Look closely/s,
  );

  const excerpts = [...readFileSync(`${ROOT}/README.md`, 'utf8').matchAll(/```(?:text|markdown)\n(.*?)\n```/gs)];
  expect(excerpts).toHaveLength(3);
  expect(excerpts.flatMap(([, excerpt]) => excerpt.split('\n')).filter((line) => !output.includes(line))).toEqual([]);
});
