// A commit in the middle of a merge would move the branch under the user, so hats must refuse to make one.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { nextRecord, runOptions, started } from '../support/in-process.js';
import { writeFile } from '../support/scratch.js';
import { PROMISE } from '../support/words.js';

const BEGIN_MERGE = 'git update-ref MERGE_HEAD side';

it.each([
  ['while the agent works', { duringStep: 'git merge -q --no-ff --no-commit side' }],
  ['while the commit hooks run', { preCommitHook: BEGIN_MERGE }],
])('nothing is committed during a merge that begins %s', async (_, { duringStep = '', preCommitHook = '' }) => {
  const { cwd, env, preset } = runOptions();
  const sh = (script) => execFileSync('/bin/sh', ['-ec', script], { cwd, env, encoding: 'utf8', stdio: 'pipe' }).trim();
  sh(`git init -qb main; git config user.name test; git config user.email test@example.com
    git add -A; git commit -qm Start
    git checkout -qb side; echo side > side; git add side; git commit -qm Side; git checkout -q main`);
  writeFile(join(cwd, '.git/hooks/pre-commit'), `#!/bin/sh\n${preCommitHook}\n`, 0o755);
  const scriptedAgent = () => {
    sh(`echo mended > fence; ${duringStep}`);
    return PROMISE;
  };

  const running = await started({ cwd, env, preset, agent: scriptedAgent, commit: true });
  // If the run ends without finishing a commit, the test fails at once, and does not wait for its timeout.
  const { refusal, commit } = await Promise.race([nextRecord(running, 'commit.finished'), running.done]);
  running.abort();
  await running.done;

  expect({ refusal, commit }).toEqual({ refusal: expect.stringContaining('A merge is under way') });
  expect(sh('git log --format=%s main')).toBe('Start');
  expect(sh('git rev-parse MERGE_HEAD')).toBe(sh('git rev-parse side'));
});
