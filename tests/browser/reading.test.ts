import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { checked, writes } from '../support/checked.js';
import { doing, project, until } from '../support/project.js';
import { buildAndReview, hat, tag } from '../support/words.js';
import { openPage, panel, sees, urlOf } from './browser.js';

const team = (replies, more = {}) =>
  project({
    git: true,
    loop: { starting_event: 'build.task' },
    hats: buildAndReview({ name: 'Builder' }),
    replies,
    ...more,
  });

async function openRun(app, options = {}) {
  await app.hats(['run']);
  return openPage(app, `${await urlOf(app.start(['web']))}#/${app.read('.agent/runs/.latest')}`, options);
}

describe('Markdown from an agent', () => {
  it('is rendered, runs no script and loads nothing, even with the content security policy off', async () => {
    const asked = [];
    const server = createServer((request, response) => response.end(String(asked.push(request.url))));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    const far = `http://127.0.0.1:${server.address().port}`;
    const hostile = [
      '## Plan\n\n1. **Saw** it\n2. `Nail` it\n\n| a | b |\n| - | - |\n| c | d |',
      `<script>window.ran = 1</script>\n\n<img src="${far}/a" onerror="window.ran = 1"> <iframe src="${far}/b"></iframe>`,
      `<svg onload="window.ran = 1"></svg> <link rel="stylesheet" href="${far}/c"> <style>@import "${far}/d";</style>`,
      `![pixel](${far}/e) ![own](icon.svg?f) ![data](data:image/png;base64,AAAA) ![ref][r]\n\n[r]: ${far}/g`,
      '[one](javascript:window.ran=1) [two](JaVa&#83;cript:window.ran=1) <javascript:window.ran=1>',
      `${'*'.repeat(12_000)}deep${'*'.repeat(12_000)}`,
      '[three](data:text/html,x) [four](//127.0.0.1/x) [five](runs) &#x202e;turned',
      `[safe](${far}/h '" onmouseover="window.ran=1')\n\n\`\`\`"><img src=x>\ncode\n\`\`\``,
      '<finding severity="major" file="javascript:window.ran=1" line="1"><img src=x onerror="window.ran=1"></finding>',
    ].join('\n\n');
    const app = team(
      { builder: [tag('build.done', hostile)], reviewer: [tag('review.approved', hostile)] },
      { gates: { 'build.done': { approve: 'human' } } },
    );
    app.start(['run', '-p', hostile]);
    const page = await openPage(app, await urlOf(app.start(['web'])), { bypassCSP: true });
    const loaded = [];
    page.on('request', (sent) => ['fetch', 'eventsource'].includes(sent.resourceType()) || loaded.push(sent.url()));
    const isHarmless = async (place) => {
      await place.locator('.markdown li strong').waitFor();
      expect(await place.locator('.markdown h4, .markdown td').allTextContents()).toEqual(['Plan', 'c', 'd']);
      const text = await place.locator('.markdown').textContent();
      expect(text).toContain('<script>window.ran = 1</script>');
      expect(text).not.toContain('\u202e');
      expect(await page.locator('.markdown :is(img, script, iframe, svg, link, style, [onmouseover])').count()).toBe(0);
      const links = await place.locator('.markdown a').evaluateAll((all) => all.map((a) => a.getAttribute('href')));
      expect(links).toEqual([`${far}/h`, expect.stringMatching(/^#\//)]);
    };

    await panel(page, 'Needs you').getByRole('link').click();
    await isHarmless(panel(page, 'Approval'));
    await page.getByRole('button', { name: 'Approve' }).click();
    await isHarmless(panel(page, 'Result'));
    await panel(page, 'Result').locator('.finding a').click();
    await sees(panel(page, 'Changes'), 'no such file');
    expect(await page.evaluate('window.ran')).toBeUndefined();
    expect([...asked, ...loaded.filter((url) => !url.endsWith('/icon.svg'))]).toEqual([]);
  });
});

describe('the changes', () => {
  it('fold lock files, are shown by step, and are where a finding leads', async () => {
    const finding = (file, line) => `<finding severity="minor" file="${file}" line="${line}">Odd.</finding>`;
    const app = team(
      {
        builder: [
          doing('seq -f "plank %g" 200 > fence.txt; echo pinned > package-lock.json', tag('build.done')),
          doing('echo hinge > gate.txt', tag('build.done')),
        ],
        reviewer: [tag('review.rejected'), tag('review.approved', finding('fence.txt', 150) + finding('old.txt', 2))],
      },
      { files: { 'old.txt': 'post\nrail\n' } },
    );
    const page = await openRun(app);
    const changes = panel(page, 'Changes');
    await sees(changes, '+hinge');
    expect(await changes.getByRole('button', { name: /fence\.txt/ }).textContent()).toContain('+200 −0');
    expect(await changes.getByRole('button', { name: /lock file/ }).getAttribute('aria-expanded')).toBe('false');

    await changes.getByRole('combobox').selectOption({ label: 'Step 3: Builder' });
    await expect.poll(() => changes.locator('.path').allTextContents()).toEqual(['gate.txt new']);

    for (const [name, line] of [
      ['fence.txt:150', '+plank 150\n'],
      ['old.txt:2', ' rail\n'],
    ]) {
      await panel(page, 'Result').getByRole('link', { name }).click();
      await expect.poll(() => changes.locator('.marked').allTextContents()).toEqual([line]);
      const isInView = (marked) => {
        const { x, y } = marked.getBoundingClientRect();
        return marked.contains(document.elementFromPoint(x + 5, y + 5));
      };
      await expect.poll(() => changes.locator('.marked').evaluate(isInView)).toBe(true);
    }
  });
});

describe('the flow at full size', () => {
  it.each([1280, 360])('has all of a wide graph in a window %i pixels wide', async (width) => {
    const topics = Array.from({ length: 8 }, (_, at) => `part_${at}.requested`);
    const hats = Object.fromEntries(topics.map((topic, at) => [`worker_${at}`, hat([topic], ['part.done'])]));
    const app = team(
      { lead: [tag('plan.done')] },
      { hats: { lead: hat(['build.task'], [...topics, 'plan.done']), ...hats } },
    );
    const page = await openRun(app, { viewport: { width, height: 700 } });
    await page.getByRole('button', { name: 'Full size' }).click();
    const dialog = page.getByRole('dialog');
    await sees(dialog, 'Handles part_7.requested');
    const boxes = await dialog
      .locator('.node, .topic, .edge')
      .evaluateAll((all) => all.map((part) => part.getBoundingClientRect().toJSON()));
    expect(
      boxes.filter(({ left, right, top, bottom }) => left < 8 || top < 8 || right > width - 8 || bottom > 692),
    ).toEqual([]);
    await page.keyboard.press('Escape');
    await dialog.waitFor({ state: 'hidden' });
  });
});

describe('evidence', () => {
  it('shows in the timeline while it is collected, and in the report with a test’s name as text', async () => {
    const name = '<img src=x> **digs**';
    const test = (depth) =>
      `import test from 'node:test'; import { depth } from './dig.mjs';\ntest('${name}', () => { if (depth !== ${depth}) throw 1; });\n`;
    const files = (depth) => ({ 'dig.mjs': `export const depth = ${depth};\n`, 'dig.test.mjs': test(depth) });
    const app = checked({ files: files(1), builder: [writes(files(2))] });
    // The tests wait only in the clean checkout, where `.git` is a file.
    const gate = join(app.outside, 'go');
    const verify = `while [ -f .git ] && [ ! -e ${gate} ]; do sleep 0.1; done; node --test`;
    app.start(['run', '--verify', verify]);
    await until(() => app.calls().length > 0);
    const page = await openPage(app, `${await urlOf(app.start(['web']))}#/${app.read('.agent/runs/.latest')}`);

    await sees(panel(page, 'Timeline'), 'Collecting evidence');
    writeFileSync(gate, '');
    await sees(panel(page, 'Timeline'), 'Evidence: old-tests failed');
    await sees(panel(page, 'Report'), 'Look closely before you merge');
    const list = page.getByRole('list', { name: 'Evidence' });
    await sees(list, name);
    expect(await list.getByRole('listitem').count()).toBe(6);
    expect(await list.locator('img').count()).toBe(0);
    expect(await page.getByText('Collecting evidence').count()).toBe(0);
  });
});

describe('a run that has ended', () => {
  it('shows its report, notices, commits and pull request', async () => {
    const app = team({
      builder: [doing('echo hinge > gate.txt', tag('build.done', 'Hang the gate'))],
      reviewer: [tag('review.approved')],
    });
    app.sh('git config user.name test; git config user.email test@example.com');
    await app.hats(['run', '--worktree', '--commit']);
    // What a forge and a changed test would have left in the journal.
    const records = app.records();
    const { at } = records.at(-1);
    records[0].pullRequest = { forge: 'github', remote: 'origin', base: 'main', url: 'https://forge.invalid/pull/7' };
    records.splice(-1, 0, { type: 'notice', text: 'A test was deleted.', at });
    app.write(app.runFile('journal.jsonl'), records.map((record) => `${JSON.stringify(record)}\n`).join(''));
    const page = await openPage(app, `${await urlOf(app.start(['web']))}#/${records[0].run}`);

    await sees(panel(page, 'What hats noticed'), 'A test was deleted.');
    await sees(panel(page, 'Report'), 'Look closely before you merge');
    await sees(panel(page, 'Report'), 'No check has passed on this work.');
    await sees(panel(page, 'Commits'), app.git('log', '-1', '--format=%s', records[0].branch));
    expect(await page.getByRole('link', { name: 'Open the pull request' }).getAttribute('href')).toBe(
      'https://forge.invalid/pull/7',
    );
    await page.getByRole('button', { name: 'The whole report' }).click();
    await panel(page, 'Report').getByRole('heading', { name: 'Files' }).waitFor();
  });
});

describe('the first page', () => {
  it('lists the queue’s jobs, and folds a long queue', async () => {
    const app = team({});
    app.sh('git config user.name test; git config user.email test@example.com');
    for (let job = 1; job <= 7; job++)
      await app.hats(['queue', 'add', '-p', `---\nkind: chore\n---\n# Task\nFill jar ${job}`]);
    const queue = panel(await openPage(app, await urlOf(app.start(['web']))), 'The queue');
    await sees(queue, '7 queued');
    expect(await queue.locator('strong').allTextContents()).toEqual([1, 2, 3, 4, 5, 6].map((job) => `Fill jar ${job}`));
    await queue.getByRole('button', { name: '1 more job' }).click();
    await sees(queue, 'Fill jar 7');
  });
});
