// The real `gh`, `git` and `ssh-keygen`, with a scripted agent and a fake GitHub.
import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { checked } from '../support/checked.js';
import { named } from '../support/identity.js';
import { doing } from '../support/project.js';
import { seeded } from '../support/seeded.js';
import { team } from '../support/team.js';
import { PROMISE, tag } from '../support/words.js';
import { fakeGitHub } from './fake-github.js';

async function onGitHub(builder = ['touch a', 'touch b'], more = {}) {
  const app = named(checked({ builder, loop: { verify: 'true', evidence: false }, ...more }));
  return { app, hub: await fakeGitHub(app) };
}
const onLine = (id, login, author_association, body, more = {}) => ({
  id,
  user: { login },
  author_association,
  body,
  path: 'a',
  line: 1,
  ...more,
});

it('goes from an issue to a request, and from its review to a second push', async () => {
  const { app, hub } = await onGitHub(undefined, {
    replies: { reviewer: [`Thanks @everyone, fixes #99.\n${PROMISE}`] },
  });
  const comment = (authorAssociation, body) => ({ author: { login: 'someone' }, authorAssociation, body });
  hub.issue = {
    number: 7,
    title: 'Lids {{ diff }}',
    body: 'Use {{ args.x }}',
    state: 'OPEN',
    comments: [comment('MEMBER', 'FROM-A-MEMBER'), comment('NONE', 'FROM-OUTSIDE')],
  };

  expect((await app.hats(['run', '--pr', '--issue', '7'])).stderr).toContain('/o/r/pull/8');
  const { branch } = app.records()[0];
  expect(app.promptsOf('builder')[0]).toMatch(/Lids \{\{ diff \}\}.*Use \{\{ args.x \}\}.*FROM-A-MEMBER/s);
  expect(hub.requests).toMatchObject([
    { title: 'Lids {{ diff }}', baseRefName: 'main', headRefName: branch, isDraft: false },
  ]);
  expect(hub.requests[0].body).toMatch(/^# Ready to review.*\nCloses #7$/s);
  expect(hub.requests[0].body).not.toMatch(/@everyone|#99/);
  expect((await app.hats(['revise'])).stderr).toContain('no feedback');

  hub.lineComments = [
    onLine(1, 'owner', 'OWNER', 'RENAME-IT'),
    onLine(2, 'stranger', 'NONE', 'FROM-OUTSIDE'),
    onLine(3, 'owner', 'OWNER', 'ANSWERED-ALREADY'),
    onLine(4, 'runner', 'MEMBER', 'No.', { in_reply_to_id: 3 }),
  ];
  hub.reviews = [{ id: 'V', state: 'CHANGES_REQUESTED', ...comment('COLLABORATOR', 'ADD-A-TEST') }];
  hub.checks = [
    {
      __typename: 'CheckRun',
      name: 'lint',
      conclusion: 'FAILURE',
      detailsUrl: 'http://github.localhost/o/r/actions/runs/5/job/6',
    },
  ];
  // A reviewer's own commit on the branch.
  hub.git(
    'update-ref',
    `refs/heads/${branch}`,
    hub.git('commit-tree', '-p', branch, '-m', 'Suggested', `${branch}^{tree}`),
  );
  await app.hats(['revise']);

  expect(app.promptsOf('builder')[1]).toMatch(/FROM-A-MEMBER.*"lint" failed.*ADD-A-TEST.*On a:1\s+owner: RENAME-IT/s);
  expect(app.promptsOf('builder').join()).not.toMatch(/FROM-OUTSIDE|ANSWERED-ALREADY/);
  expect(hub.git('log', '--format=%s', `main..${branch}`)).toBe('All tests pass 1\nSuggested\nAll tests pass 1');
  expect(hub.requests).toMatchObject([{ body: expect.stringMatching(/2 files changed, 3 commits.*Closes #7$/s) }]);
  expect((await app.hats(['revise'])).stderr).toContain('no feedback');
});

describe('--pr', () => {
  it('opens a draft for an unfinished run, and a resume makes the same one ready', async () => {
    const { app, hub } = await onGitHub();
    await app.hats(['run', '--pr', '--max-iterations', '1'], 2);
    expect(hub.requests).toMatchObject([{ isDraft: true, body: expect.stringMatching(/^# Unfinished/) }]);
    await app.hats(['resume', '--max-iterations', '2']);
    expect(hub.requests).toMatchObject([{ isDraft: false, body: expect.stringMatching(/^# Ready/) }]);
  });

  it('opens none where nothing changed', async () => {
    const { app, hub } = await onGitHub(['']);
    await app.hats(['run', '--pr']);
    expect([hub.requests, hub.git('branch', '--list', 'hats/*')]).toEqual([[], '']);
  });

  it.each([
    ['an expired login', (_, hub) => Object.assign(hub, { loggedIn: false }), 'gh auth login'],
    ['a detached HEAD', (app) => app.git('switch', '-q', '--detach'), 'HEAD is detached'],
    ['a branch that is not pushed', (app) => app.git('switch', '-qc', 'mine'), 'has no branch mine'],
    ['no remote', (app) => app.git('remote', 'remove', 'origin'), 'needs a remote'],
  ])('does not start with %s', async (_, spoil, message) => {
    const { app, hub } = await onGitHub();
    spoil(app, hub);
    expect([(await app.hats(['run', '--pr'], 1)).stderr, app.calls()]).toEqual([expect.stringContaining(message), []]);
  });

  it('loses nothing to a protected branch, and a resume pushes with no new step', async () => {
    const { app, hub } = await onGitHub();
    app.write(
      '../o/r.git/hooks/pre-receive',
      '#!/bin/sh\necho "GH006: Protected branch update failed"; exit 1\n',
      0o755,
    );
    expect((await app.hats(['run', '--pr'], 1)).stderr).toContain('does not accept this push');
    app.sh('rm ../o/r.git/hooks/pre-receive');
    await app.hats(['resume']);
    expect([app.calls().length, hub.requests.map(({ isDraft }) => isDraft)]).toEqual([2, [false]]);
  });

  it('never forces a push over somebody else’s commit', async () => {
    const theirs =
      'git -C "$OUTSIDE/o/r.git" update-ref "refs/heads/hats/$HATS_RUN_ID" $(git -C "$OUTSIDE/o/r.git" commit-tree -m Theirs main^{tree})';
    const { app, hub } = await onGitHub([`touch a; ${theirs}`]);
    expect((await app.hats(['run', '--pr'], 1)).stderr).toContain('never forces a push');
    expect(hub.git('log', '--format=%s', app.records()[0].branch)).toBe('Theirs');
  });

  it('makes no second request when it is killed as it opens the first', async () => {
    const { app, hub } = await onGitHub();
    const { child, done } = app.start(['run', '--pr']);
    hub.afterCreate = () => child.kill('SIGKILL');
    expect((await done).code).toBe(null);
    expect((await app.hats(['resume'])).stderr).toContain('/pull/8');
    expect(hub.requests).toHaveLength(1);
  });

  it('makes each commit once and one request through a storm of kills, and leaves the user’s index and stash', async () => {
    const JOBS = 12;
    const work =
      'job=$(grep -o "JOB-[0-9]*" "$CALL/prompt" | tail -n 1); echo once >> "$job"; printf \'<event topic="job.done">Finish %s</event>\' "$job"';
    const app = named(
      team(JOBS, [doing(work)], { loop: { max_iterations: 60 }, gates: { 'job.done': { run: 'true' } } }),
    );
    const hub = await fakeGitHub(app);
    app.sh('echo stashed >> fence.txt; git stash -q; echo staged >> fence.txt; git add fence.txt');
    const theirs = () =>
      ['index', 'refs/stash', 'logs/refs/stash'].map((file) => fs.readFileSync(`${app.dir}/.git/${file}`));
    const [before, random] = [theirs(), seeded(16)];

    let kills = 0;
    for (; ; kills++) {
      const hasBegun = app.has('.agent/runs/.latest');
      const size = () => (app.has('.agent/runs/.latest') ? fs.statSync(app.runFile('journal.jsonl')).size : 0);
      const from = size();
      const { child, done } = app.start(hasBegun ? ['resume'] : ['run', '--pr']);
      while (child.exitCode === null && size() === from) await sleep(5);
      const ended = await Promise.race([done, sleep(random() * (300 + 15 * kills))]);
      if (ended) {
        expect(ended.code, ended.stderr).toBe(0);
        break;
      }
      child.kill('SIGKILL');
      await done;
    }

    const { branch } = app.records()[0];
    const jobs = Array.from({ length: JOBS }, (_, n) => `JOB-${n}`);
    expect(kills).toBeGreaterThan(5);
    expect(hub.git('log', '--format=%s', `main..${branch}`).split('\n').sort()).toEqual(
      jobs.map((job) => `Finish ${job}`).sort(),
    );
    expect(jobs.map((job) => hub.git('show', `${branch}:${job}`))).toEqual(jobs.map(() => 'once'));
    expect([hub.requests.length, theirs()]).toEqual([1, before]);
  });
});

it('signs its commits with the user’s SSH key', async () => {
  const app = named(
    checked({
      builder: ['touch a'],
      loop: { verify: 'true' },
      replies: { builder: [doing('touch a', tag('build.done', 'Add a'))] },
    }),
  );
  app.sh(`ssh-keygen -q -t ed25519 -N '' -f ../key
    echo "tester@example.com $(cat ../key.pub)" > ../signers
    git config gpg.format ssh; git config commit.gpgSign true; git config log.showSignature true
    git config user.signingKey "$OUTSIDE/key"; git config gpg.ssh.allowedSignersFile "$OUTSIDE/signers"`);
  await app.hats(['run', '--commit']);
  expect(app.git('log', '--no-show-signature', '-1', '--format=%G? %s')).toBe('G Add a');
  expect(JSON.parse((await app.hats(['report', '--json'])).stdout).commits).toMatchObject([{ subject: 'Add a' }]);
});

it('takes no issue that is past the limit of a task', async () => {
  const { app, hub } = await onGitHub();
  hub.issue = { number: 7, title: 'Lids', body: 'a'.repeat(11 * 2 ** 20), state: 'OPEN', comments: [] };
  expect((await app.hats(['run', '--issue', '7'], 1)).stderr).toContain('limit of 10 MB');
});

it('pushes to a remote that is a relative path', async () => {
  const { app } = await onGitHub();
  app.git('remote', 'set-url', '--push', 'origin', '../o/r.git');
  await app.hats(['run', '--pr']);
  expect(app.git('-C', '../o/r.git', 'branch')).toContain(app.records()[0].branch);
});
