import fs from 'node:fs';
import { describe, expect, it } from 'vitest';
import { doing, holdUntil, project, runCommandsInProcess, until } from '../../support/project.js';
import { buildAndReview, hat, tag } from '../../support/words.js';
import { visit } from './visitor.js';

runCommandsInProcess();

const team = ({ builder = [tag('build.done', 'built #N')], ...more } = {}) =>
  project({
    loop: { starting_event: 'build.task' },
    hats: buildAndReview(),
    replies: { builder, reviewer: [tag('review.approved', 'Sound work.')] },
    ...more,
  });
const held = () => team({ builder: [doing(`echo sawing; ${holdUntil('go')}`, tag('build.done'))] });

async function started(app) {
  const run = app.start(['run']);
  await until(() => app.calls().length > 0);
  return { run, web: await visit(app) };
}

describe('a run’s feed', () => {
  it('follows a live run, sends only what changed, and tells a newcomer the same in one message', async () => {
    const app = held();
    const { web } = await started(app);
    const feed = web.follow();
    await feed.once(({ rows, status }) => status.state === 'running' && rows[0].latest?.text === 'sawing');
    app.release('go');
    const ended = await feed.once(({ status, live }) => status.outcome === 'complete' && !live);
    expect(ended.result).toBe('Sound work.');
    expect(ended.rows.map((row) => `${row.hat} ${row.verdict}`)).toEqual([
      'builder ok',
      'reviewer ok',
      '@coordinator ok',
    ]);
    expect(ended.flow.arrows.find(({ from }) => from === 'reviewer').taken).toEqual([1]);
    expect(feed.updates.slice(1).filter(({ overview }) => 'task' in overview)).toEqual([]);
    expect(await web.follow().once()).toEqual(ended);
  });

  it('shows a killed run as crashed, and goes on when it is resumed', async () => {
    const app = held();
    const { run, web } = await started(app);
    const feed = web.follow();
    run.child.kill('SIGKILL');
    const crashed = await feed.once(({ status }) => status.state === 'crashed');
    app.release('go');
    await app.hats(['resume']);
    const { rows, notes } = await feed.once(({ status }) => status.outcome === 'complete');
    expect(rows.map(({ verdict }) => verdict)).toEqual(['interrupted', 'ok', 'ok', 'ok']);
    expect(rows[0].phases[0].to).toBe(crashed.status.updatedAt);
    expect(notes.map(({ text }) => text)).toContain('Resumed.');
  });

  it('names the damage in a journal, lists the other runs, and recovers once it is fixed', async () => {
    const app = team();
    await app.hats(['run']);
    await app.hats(['run']);
    const journal = app.read(app.runFile('journal.jsonl'));
    app.write(app.runFile('journal.jsonl'), journal.replace('\n', '\nnonsense\n'));
    const web = await visit(app);
    const [list, feed] = [web.list(), web.follow()];
    await until(() => list.length > 0 && feed.updates.length > 0);
    expect(list[0].runs).toMatchObject([
      { problem: expect.stringContaining('line 2') },
      { status: { outcome: 'complete' } },
    ]);
    expect(feed.updates[0].problem).toContain('damaged at line 2');
    app.write(app.runFile('journal.jsonl'), journal);
    await feed.once(({ status }) => status.outcome === 'complete');
    fs.rmSync(app.runFile(''), { recursive: true });
    await until(() => feed.updates.at(-1).problem?.includes('no run') && list.at(-1).runs.length === 1);
  });
});

describe('steering from the page', () => {
  const gate = 'build.done';

  it('gives a rejection and an approval only to the step that was shown', async () => {
    const app = team({ gates: { 'build.done': { approve: 'human' } } });
    const { run, web } = await started(app);
    const feed = web.follow();
    const { asks } = await feed.once(({ asks }) => asks.length > 0);
    expect(asks).toEqual([{ step: 1, hat: 'builder', gate: 'build.done', text: 'built 1' }]);
    expect((await web.post({ type: 'reject', step: 1, gate, reason: ' ' })).problem).toContain('Give a reason');
    await web.post({ type: 'reject', step: 1, gate, reason: 'Too low.' });
    const { rows } = await feed.once(({ asks }) => asks[0]?.step === 2);
    expect(rows[0]).toMatchObject({ verdict: 'refused', why: 'You rejected build.done: Too low.' });
    expect(app.calls()[1].prompt).toContain('Too low.');
    expect((await web.post({ type: 'approve', step: 1, gate })).problem).toContain('answered already');
    expect((await web.post({ type: 'approve', step: 2, gate: 'other' })).problem).toContain('answered already');
    expect((await web.post({ type: 'approve' })).problem).toContain('not a request');
    await web.post({ type: 'approve', step: 2, gate });
    expect((await run.done).code).toBe(0);
  });

  it('still shows an approval after a crash, and keeps the answer for the resume', async () => {
    const app = team({ gates: { 'build.done': { approve: 'human' } } });
    const { run, web } = await started(app);
    const feed = web.follow();
    await feed.once(({ asks }) => asks.length > 0);
    run.child.kill('SIGKILL');
    await feed.once(({ asks, status }) => asks.length > 0 && status.state === 'crashed');
    expect(await web.post({ type: 'approve', step: 1, gate })).toEqual({ delivered: false });
    await app.hats(['resume']);
    expect(app.path()).toEqual(['builder', 'reviewer', '@coordinator']);
  });

  it('answers a question, and stops a run', async () => {
    const app = team({
      hats: { builder: hat(['build.task'], ['human.interact', 'build.done']) },
      builder: [tag('human.interact', 'Which colour?'), doing(holdUntil('go'), tag('build.done'))],
    });
    const { run, web } = await started(app);
    const feed = web.follow();
    await feed.once(({ asks }) => asks[0]?.text === 'Which colour?');
    await web.post({ type: 'say', text: 'Green.' });
    await until(() => app.calls()[1]?.prompt.includes('Green.'));
    await web.post({ type: 'stop' });
    await feed.once(({ status }) => status.stopping);
    app.release('go');
    expect((await run.done).code).toBe(130);
  });
});
