import { setTimeout } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { extractHeadline } from '../../src/base/headline.js';
import { extractTitle } from '../../src/publish/commit-message.js';
import { doing, holdUntil, project, runCommandsInProcess, until } from '../support/project.js';
import { buildAndReview, tag } from '../support/words.js';
import { visit } from './web/visitor.js';

runCommandsInProcess();

describe('a headline', () => {
  it.each([
    ['# Task\n\nAdd lids to\nthe jars. Then test them.', 'Add lids to the jars.'],
    ['---\nstatus: draft\n---\n<!-- Fill\nthis in. -->\n## Goal:\n- [ ] **Add** lids\n- Test', 'Add lids'],
    ['# Task: Add lids\nThey keep flies out.', 'Add lids'],
    ['Task\n====\r\n\r\n```\nError: no lid\n```\nFix jar.js, e.g. The lid.', 'Fix jar.js, e.g. The lid.'],
    ['---\nAdd lids\n---\nSoon', 'Add lids'],
    ['#12 crashes', '#12 crashes'],
    ['# Task', 'Task'],
  ])('of %j is %j', (text, headline) => expect(extractHeadline(text, 80)).toBe(headline));

  it('of a job or a commit skips front matter and comments too', () => {
    expect(extractTitle('---\nstatus: draft\n---\n<!-- note -->\n# Task\nAdd lids')).toBe('Add lids');
  });
});

describe('the list of runs', () => {
  it('puts what waits for a person first, but for JSON', async () => {
    const app = project({
      git: true,
      loop: { starting_event: 'build.task' },
      hats: buildAndReview({ name: 'Builder' }),
      gates: { 'build.blocked': { approve: 'human' } },
      replies: {
        builder: [tag('build.done'), tag('build.blocked'), doing(holdUntil('go'))],
        reviewer: [tag('review.approved')],
      },
    });
    await app.hats(['run', '-p', 'Oldest']);
    // Ids tell the time only to the second.
    await setTimeout(1000);
    app.start(['run', '--worktree', '-p', '# Task\n\nWaits. For you.']);
    await until(() => app.calls().length === 4);
    app.start(['run', '--worktree', '-p', 'Newest']);
    await until(() => app.calls().length === 5);

    const list = (await visit(app)).list();
    await until(() => list.at(-1)?.runs[0].needs);
    expect(list.at(-1).runs.map(({ headline }) => headline)).toEqual(['Waits.', 'Newest', 'Oldest']);
    expect(list.at(-1).runs[0].needs).toBe('Builder needs your approval for build.blocked.');
    expect((await app.hats(['runs'])).stdout.split('\n')[1]).toMatch(/needs you .* Waits\.$/);
    const tasks = JSON.parse((await app.hats(['runs', '--json'])).stdout).map(({ task }) => task);
    expect(tasks).toEqual(['Oldest', '# Task Waits. For you.', 'Newest']);
  });
});
