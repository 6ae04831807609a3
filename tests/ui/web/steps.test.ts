import fs from 'node:fs';
import { describe, expect, it } from 'vitest';
import { doing, project, runCommandsInProcess } from '../../support/project.js';
import { buildAndReview, tag } from '../../support/words.js';
import { visit } from './visitor.js';

runCommandsInProcess();

async function finished({ builder = {}, loop = {}, flags = [], ...more } = {}) {
  const app = project({
    git: true,
    files: { 'fence.txt': 'old\n' },
    loop: { starting_event: 'build.task', ...loop },
    hats: buildAndReview(builder),
    replies: {
      builder: [doing('echo new > fence.txt; echo noted > .agent/scratchpad.md', tag('build.done', 'Fixed.'))],
      reviewer: [tag('review.approved')],
    },
    ...more,
  });
  await app.hats(['run', ...flags]);
  return { app, web: await visit(app) };
}

const FENCE = { path: 'fence.txt', added: 1, removed: 1, lines: ['@@ -1 +1 @@', '-old', '+new'], cut: false };

describe('a step', () => {
  it('has its events, prompt, reply and gate output, without colour codes', async () => {
    const { web } = await finished({ gates: { 'build.done': { run: String.raw`printf '\033[32m%s\n' level` } } });
    const { took, published, gates } = await web.get('/steps/1');
    expect(took).toMatchObject([{ topic: 'build.task' }]);
    expect(published).toEqual([{ topic: 'build.done', role: 'reviewer', payload: 'Fixed.' }]);
    expect(gates).toMatchObject([{ topic: 'build.done', passed: true }]);
    expect((await web.get(`/steps/1/excerpts/${gates[0].log}`)).head).toMatch(/\nlevel\n$/);
    expect((await web.get('/steps/1/excerpts/prompt.md')).head).toContain('Mend the fence.');
    expect((await web.get('/steps/1/transcript')).entries).toEqual([{ text: tag('build.done', 'Fixed.') }]);
  });

  it('shows the ends of a huge file, and what the journal has once its files are gone', async () => {
    const { app, web } = await finished();
    app.write(app.runFile('steps/1/output.log'), `first${'.'.repeat(5_000_000)}last`);
    const said = `${JSON.stringify({ type: 'text', text: 'word ', at: 1 })}\n`.repeat(50_000);
    app.write(app.runFile('steps/1/activity.jsonl'), `${said}{"type":"tool","name":"Read","detail":"a.js","at":2}\n`);
    const { head, tail, skippedBytes } = await web.get('/steps/1/excerpts/output.log');
    expect(head + tail).toMatch(/^first\.+last$/);
    expect(skippedBytes).toBe(5_000_009 - 256 * 1024);
    expect(await web.get('/steps/1/transcript')).toMatchObject({ cut: true, entries: [{}, { tool: 'Read' }] });

    fs.rmSync(app.runFile('steps'), { recursive: true });
    expect(await web.get('/steps/1')).toMatchObject({ files: [], final: expect.stringContaining('Fixed.') });
    expect((await web.get('/steps/99')).problem).toContain('no such step');
  });
});

describe('diffs', () => {
  it.each([
    ['in the directory', {}],
    ['in a step’s worktree', { builder: { concurrency: 2 } }],
    ['on a branch', { flags: ['--worktree'] }],
  ])('show work done %s, without the scratchpad or later edits', async (_, setup) => {
    const { app, web } = await finished(setup);
    app.write('later.txt', 'by the user\n');
    expect((await web.get('/steps/1/diff')).files).toEqual([FENCE]);
    expect((await web.get('/steps/2/diff')).files).toEqual([]);
    expect(await web.get('/diff')).toEqual({ files: [FENCE], totals: { files: 1, added: 1, removed: 1 } });
  });

  it('follow a rewind', async () => {
    const { app, web } = await finished();
    expect((await web.get('/diff')).files).toEqual([FENCE]);
    await app.hats(['rewind', '0']);
    expect((await web.get('/diff')).files).toEqual([]);
  });

  it('compare with the present files where checkpoints are off', async () => {
    const { web } = await finished({ loop: { checkpoint_interval: 0 } });
    expect(await web.get('/diff')).toMatchObject({ files: [FENCE], toPresent: true });
    expect(await web.get('/steps/1/diff')).toMatchObject({ files: [FENCE] });
  });

  it('say why there are none outside git', async () => {
    const { web } = await finished({ git: false });
    for (const path of ['/diff', '/steps/1/diff']) expect((await web.get(path)).problem).toContain('not in a git');
  });
});

describe('the lines that a finding names', () => {
  it('come from the files that the run saved, and from nowhere else', async () => {
    const { app, web } = await finished();
    app.write('fence.txt', 'by the user\n');
    app.write('../beside.txt', 'private\n');
    const lines = (file, line = 1) => web.get(`/lines?${new URLSearchParams({ file, line: String(line) })}`);
    for (const file of ['fence.txt', 'b/fence.txt', `${app.dir}/fence.txt`])
      expect(await lines(file)).toEqual({ first: 1, lines: ['new'] });
    expect((await lines('fence.txt', 2)).problem).toContain('no such line');
    for (const file of ['../beside.txt', `${app.outside}/beside.txt`, '.git/config', ''])
      expect((await lines(file)).problem).toContain('no such file');
  });
});
