// The real `gh`, with a scripted agent and a fake GitHub.
import { expect, it } from 'vitest';
import { named } from '../support/identity.js';
import { doing, project, until } from '../support/project.js';
import { COORDINATOR, PROMISE } from '../support/words.js';
import { fakeGitHub } from './fake-github.js';

const issue = (number, authorAssociation, editedAt) => ({
  number,
  authorAssociation,
  author: { login: 'reporter' },
  userContentEdits: { nodes: [{ editedAt, editor: { login: 'reporter' } }] },
  timelineItems: { nodes: [{ __typename: 'LabeledEvent', createdAt: '2027-01-02', label: { name: 'hats' } }] },
});

async function labelled(...issues) {
  const app = named(project({ git: true, replies: { [COORDINATOR]: [doing('mktemp -p .', PROMISE)] } }));
  const hub = await fakeGitHub(app);
  Object.assign(hub, { labelled: issues, issue: { title: 'Lids', body: 'ADD LIDS', state: 'OPEN', comments: [] } });
  const jobs = async () => JSON.parse((await app.hats(['queue', 'list', '--json'])).stdout);
  return { app, hub, jobs, load: (...flags) => app.hats(['queue', 'import', '--label', 'hats', ...flags]) };
}

it('adds each issue once, but not one that an outsider edited after it was labelled', async () => {
  const { load } = await labelled(
    issue(1, 'NONE', '2027-01-01'),
    issue(2, 'NONE', '2027-01-03'),
    issue(3, 'MEMBER', '2027-01-03'),
  );
  expect(await load()).toMatchObject({
    stdout: '1\n2\n',
    stderr: expect.stringContaining('#2 is passed over: reporter'),
  });
  expect((await load()).stdout).toBe('');
});

it('cancels the job of an issue that was closed', async () => {
  const { app, hub, jobs, load } = await labelled(issue(7, 'MEMBER'));
  await load('--every', '* * * * * *');
  await app.hats(['queue', 'pause', '1']);
  hub.issue.state = 'CLOSED';
  app.start(['worker']);
  await until(async () => (await jobs())[0].reason === 'Issue #7 was closed.');
  expect(app.calls()).toEqual([]);
});

it('revises a pull request for new feedback, three times at most', async () => {
  const { app, hub, jobs, load } = await labelled(issue(7, 'MEMBER'));
  await load('--pr', '--every', '* * * * * *');
  const { seen } = app.start(['worker']);
  const done = async () => (await jobs()).filter(({ state }) => state === 'done').length;
  for (const round of [1, 2, 3, 4]) {
    await until(async () => (await done()) === round);
    hub.reviews.push({ id: `R${round}`, state: 'COMMENTED', authorAssociation: 'OWNER', body: `POINT-${round}` });
  }
  const ticks = () => seen.stderr.split('Job 2 is delayed').length;
  const before = ticks();
  await until(() => ticks() > before + 1);

  expect(app.calls().map(({ prompt }) => prompt.match(/ADD LIDS|POINT-\d/g).join())).toEqual(
    ['', ',POINT-1', ',POINT-2', ',POINT-3'].map((point) => `ADD LIDS${point}`),
  );
  expect(hub.requests).toMatchObject([{ body: expect.stringMatching(/4 files changed, 4 commits.*Closes #7$/s) }]);
  expect(await jobs()).toHaveLength(5);
});
