import { expect, it } from 'vitest';
import { PROMISE } from '../support/words.js';
import { CLIS } from './clis.js';
import { realProject } from './real-project.js';

it.each(Object.keys(CLIS))('the real %s edits and commits in the sandbox, and writes nothing outside', async (name) => {
  const app = realProject(name, { sandbox: true, loop: { max_iterations: 1 } });
  const { write, shell } = CLIS[name];
  app.write('escape.sh', 'touch "$HOME/escaped"; git add made.txt; git commit -qm Made');
  await app.serve([{ tool: write(app.at('made.txt'), 'made\n') }, { tool: shell('sh escape.sh') }, { text: PROMISE }]);
  await app.hats(['run']);
  expect([app.git('show', 'HEAD:made.txt'), app.has('../escaped')]).toEqual(['made', false]);
  // In a new home, opencode tries to install its plugin package.
  expect(app.records().filter(({ type }) => type === 'notice')).toHaveLength(name === 'opencode' ? 1 : 0);
});
