import { describe, expect, it } from 'vitest';
import { summarizeRow } from '../../../src/ui/web/page/row-summary.js';
import { doing, holdUntil, project, runCommandsInProcess, until } from '../../support/project.js';
import { buildAndReview, COORDINATOR, PROMISE, tag } from '../../support/words.js';
import { visit } from './visitor.js';

runCommandsInProcess();

const told = (run) => run.rows.map((row) => ({ ...row, ...summarizeRow(run, row, 0) }));

describe('the timeline', () => {
  it('tells a run in rounds, and gives a rejection no tick', async () => {
    const app = project({
      git: true,
      loop: { starting_event: 'build.task' },
      hats: buildAndReview(),
      gates: { 'build.done': { run: 'test -e lid || { echo No lid.; exit 1; }' } },
      replies: {
        builder: [
          doing('touch jar', tag('build.done', 'Made a jar.')),
          doing('touch lid', tag('build.done', '## Summary\nAdded the lid. It is red.')),
          doing('touch seal', tag('build.done', 'Sealed it.')),
        ],
        reviewer: [
          tag('review.rejected', '<finding severity="major" file="lid" line="1">It leaks.</finding>'),
          tag('review.approved', 'Sound work.'),
        ],
      },
    });
    await app.hats(['run']);
    const rows = told(await (await visit(app)).follow().once());
    expect(rows.map(({ round, sign, label, text }) => `${round} ${sign} ${label}: ${text}`)).toEqual([
      expect.stringMatching(/^1 ✕ refused: The gate on build\.done failed\..*No lid\./),
      '2 ✓ fixed: Added the lid.',
      '2 ✕ rejected: It leaks.',
      '3 ✓ fixed: Sealed it.',
      '3 ✓ approved: Sound work.',
      '3 ✓ done: review.approved',
    ]);
    expect(rows.filter(({ lane }) => lane)).toEqual([]);
  });

  it.each([
    ['gives up', tag('loop.cancel', 'No wood.'), 'cancelled', 'No wood.'],
    ['gets nowhere', 'Thinking.', 'stalled', 'no progress'],
  ])('gives no tick to a last step that %s', async (_, reply, outcome, why) => {
    const app = project({
      git: true,
      loop: { cancellation_promise: 'loop.cancel' },
      replies: { [COORDINATOR]: [reply] },
    });
    await app.hats(['run'], 1);
    const run = await (await visit(app)).follow().once();
    expect(run.status.outcome).toBe(outcome);
    expect(told(run).at(-1)).toMatchObject({ sign: '!', label: 'blocked', text: expect.stringContaining(why) });
  });

  it('names parallel workers by their jobs, keeps a second attempt in its lane, and shortens paths', async () => {
    const work = `echo "Editing $PWD/src/a.js in $PWD"; ${holdUntil('go')}`;
    const app = project({
      git: true,
      hats: buildAndReview({ concurrency: 2 }),
      replies: {
        [COORDINATOR]: [tag('build.task', 'Paint it. Twice.', 'id="left"') + tag('build.task', 'Oil it'), PROMISE],
        builder: [doing(work, tag('build.blocked')), doing(`${work}; exit 1`), tag('build.blocked', 'No oil.')],
      },
    });
    const running = app.start(['run']);
    await until(() => app.calls().length === 3);
    const web = await visit(app);
    const feed = web.follow();
    const live = await feed.once(({ rows }) => rows[1]?.latest?.text && rows[2]?.latest?.text);
    expect(live.rows.slice(1).map(({ job, latest }) => [job, latest.text])).toEqual([
      ['left: Paint it.', 'Editing src/a.js in .'],
      ['Oil it', 'Editing src/a.js in .'],
    ]);
    app.release('go');
    await running.done;
    const workers = told(await feed.once(({ status }) => status.outcome)).filter(({ hat }) => hat === 'builder');
    const { job, lane } = workers.find(({ verdict }) => verdict === 'failed');
    expect(workers[2]).toMatchObject({ job, lane, label: 'blocked', text: 'No oil.' });
    expect((await web.get('/steps/2/transcript')).entries[0].text).toMatch(/^Editing src\/a\.js in \.\n/);
  });
});
