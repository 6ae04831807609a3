// Every later release must open these as they are. Add a fixture for a new format; never change one.
import fs from 'node:fs';
import { expect, it } from 'vitest';
import { project, ROOT, SCRIPTED_AGENT } from '../support/project.js';
import { COORDINATOR } from '../support/words.js';

it('a journal of format 1 opens whole, and its run goes on to the end', async () => {
  // A scripted run with a usage limit, a failure, a question, worktrees, a refused gate and a rewind. It awaits approval.
  const journal = fs.readFileSync(`${ROOT}/tests/fixtures/journals/format-1.jsonl`, 'utf8');
  const app = project({ files: { '.agent/runs/20261221-163418-lbgu/journal.jsonl': journal } });
  app.install('scripted-agent', `exec "${SCRIPTED_AGENT}"`);

  expect((await app.hats(['log', '--json'])).stdout).toBe(journal);
  expect((await app.hats(['log'])).stdout).toContain('Paint it first.');
  expect(JSON.parse((await app.hats(['status', '--json'])).stdout)).toMatchObject({
    outcome: 'stopped',
    iterations: 13,
    runtimeMs: 3342,
    hats: [{ steps: 3 }, { steps: 7 }, { steps: 3 }],
    steps: [{ hat: 'inspector', waitsFor: 'approval', gate: 'fence.ready' }],
  });

  await app.hats(['approve']);
  expect((await app.hats(['resume'])).stdout).toBe('The fence stands.\n');
  expect(app.calls()).toMatchObject([{ hat: COORDINATOR, topic: 'fence.ready', iteration: 14 }]);
  expect(app.read(app.runFile('journal.jsonl')).startsWith(journal)).toBe(true);
});
