// Every later release must open these as they are. Add a fixture for a new format; never change one.
import fs from 'node:fs';
import { expect, it } from 'vitest';
import { doing, project, ROOT, runCommandsInProcess, SCRIPTED_AGENT } from '../support/project.js';
import { COORDINATOR, tag } from '../support/words.js';

runCommandsInProcess();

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

// Scripted runs, killed while one worker was at its gate and another at work. They have their worktrees in their folder.
it.each(['killed-parallel', 'killed-worktree'])('%s, of format 1, resumes and cleans up', async (name) => {
  const fixture = `${ROOT}/tests/fixtures/journals/${name}`;
  const journal = fs.readFileSync(`${fixture}.jsonl`, 'utf8');
  const { run, branch } = JSON.parse(journal.split('\n')[0]);
  const app = project({ replies: { worker: [doing('echo b > b.txt', tag('job.done'))] } });
  app.install('scripted-agent', `exec "${SCRIPTED_AGENT}"`);
  app.install('check', 'true');
  const folder = `.agent/runs/${run}`;
  app.sh(`git init -qb main && git fast-import --quiet < "${fixture}.git-export" && git reset -q --hard`);
  for (const step of [2, 3]) app.git('worktree', 'add', '-q', '--detach', `${folder}/worktrees/${step}`);
  if (branch)
    app.sh(`git worktree add -q ${folder}/checkout ${branch} && echo kept > ${folder}/checkout/only-here.txt`);
  app.write(`${folder}/journal.jsonl`, journal);

  await app.hats(['resume']);
  expect(app.path()).toEqual(['worker', COORDINATOR]);
  const files = branch
    ? app.git('diff', '--name-only', 'main', branch)
    : app.git('ls-files', '--others', '--exclude-standard');
  expect(files).toBe(`a.txt\nb.txt${branch ? '\nonly-here.txt' : ''}`);
  expect(app.git('worktree', 'list')).not.toContain('\n');
});
