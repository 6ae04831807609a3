import { describe, expect, it } from 'vitest';
import { loadPreset, run } from '../../src/index.js';
import { doing, holdUntil, project, until } from '../support/project.js';
import { buildAndReview, COORDINATOR, PROMISE, tag } from '../support/words.js';
import { openPage, panel, sees, tunnelTo, urlOf } from './browser.js';

const markup = (where) => `<img src=x onerror=alert(1)><b>${where}</b>`;

const team = ({ builder, hat = {}, ...more }) =>
  project({
    git: true,
    loop: { starting_event: 'build.task' },
    hats: buildAndReview({ name: 'Builder', ...hat }, { name: 'Reviewer' }),
    replies: { builder, reviewer: [tag('review.approved', 'Sound work.')] },
    ...more,
  });

describe('the dashboard in a browser', () => {
  it('follows a live run, approves its gate, and keeps markup as text', async () => {
    const app = team({
      hat: { name: markup('hat') },
      gates: { 'build.done': { run: `echo '${markup('gate')}'`, approve: 'human' } },
      builder: [
        doing(
          `echo sawing; ${holdUntil('go')}; echo '${markup('diff')}' > a.html`,
          tag('build.done', markup('payload')),
        ),
      ],
    });
    const running = app.start(['run', '--web', '-p', markup('task')]);
    const page = await openPage(app, await urlOf(running));
    const timeline = panel(page, 'Timeline');
    const staysText = async (place, where) => {
      await sees(place, markup(where));
      expect(await page.locator('main img, main b').count()).toBe(0);
    };

    await sees(timeline, 'sawing');
    await staysText(timeline, 'hat');
    expect(await page.locator('.node.active').textContent()).toContain('<img src=x');
    app.release('go');
    await staysText(panel(page, 'Approval'), 'payload');
    expect(await page.title()).toMatch(/^Needs you/);

    await page.getByRole('link', { name: 'Open the step' }).click();
    for (const [tab, where] of Object.entries({ Diff: 'diff', Events: 'payload', Gates: 'gate', Prompt: 'task' })) {
      await timeline.getByRole('link', { name: tab, exact: true }).click();
      await staysText(page.locator('.detail'), where);
    }

    await page.getByRole('button', { name: 'Approve' }).click();
    await sees(panel(page, 'Result'), 'Sound work.');
    expect((await running.done).code).toBe(0);
    await sees(page, 'Not connected');
    await sees(panel(page, 'Changes'), 'a.html');
    expect(await page.locator('.topic.taken').allTextContents()).toContain('review.approved');
  });

  it('rejects, says and stops by keyboard at phone width, and keeps a draft through updates', async () => {
    const app = team({
      gates: { 'build.blocked': { approve: 'human' } },
      builder: [
        tag('build.blocked', 'x'.repeat(400)),
        doing(`${holdUntil('talk')}; echo painting; ${holdUntil('go')}`, tag('build.done')),
      ],
    });
    const running = app.start(['run', '--web']);
    const page = await openPage(app, await urlOf(running), {
      viewport: { width: 360, height: 700 },
      colorScheme: 'dark',
    });
    const tabTo = async (target) => {
      await target.waitFor();
      for (let presses = 0; !(await target.evaluate((element) => element === document.activeElement)); presses++) {
        expect(presses).toBeLessThan(60);
        await page.keyboard.press('Tab');
      }
    };

    await tabTo(panel(page, 'Approval').getByRole('textbox'));
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
    await page.keyboard.type('Try harder.\n');
    await until(() => app.calls()[1]?.prompt.includes('Try harder.'));

    await tabTo(panel(page, 'Messages and notes').getByRole('textbox'));
    await page.keyboard.type('Paint it ');
    app.release('talk');
    await sees(page, 'painting');
    await page.keyboard.type('green.\n');
    await sees(page.locator('.notes'), 'Paint it green.');

    await tabTo(page.getByRole('button', { name: 'Stop' }));
    await page.keyboard.press('Enter');
    await sees(page, 'The run ends once');
    app.release('go');
    expect((await running.done).code).toBe(130);
    await sees(page, 'hats resume');
  });

  it('draws parallel steps over each other, and catches up after a lost connection', async () => {
    const app = team({
      loop: {},
      hat: { concurrency: 2 },
      replies: {
        [COORDINATOR]: [`${tag('build.task', 'left')}\n${tag('build.task', 'right')}`, PROMISE],
        builder: [doing(holdUntil('go'), tag('build.blocked', '#N'))],
      },
    });
    const wire = await tunnelTo(await urlOf(app.start(['web'])));
    const page = await openPage(app, wire.url);
    await sees(page, 'no run here yet');
    const running = app.start(['run']);
    await page.getByRole('link', { name: 'Mend the fence.' }).click();
    await sees(page, 'Builder is working (2 steps)');
    await until(async () => {
      const [, first, second] = await page
        .locator('.row .phase')
        .evaluateAll((bars) => bars.map((bar) => bar.getBoundingClientRect().toJSON()));
      return Math.min(first.right, second.right) - Math.max(first.left, second.left) > 20;
    });

    wire.cut();
    await sees(page, 'Not connected');
    app.release('go');
    await running.done;
    wire.fix();
    await sees(page.locator('.badge'), 'Complete');
    expect(await page.locator('.row').count()).toBe(app.calls().length);
    expect(await page.getByText('Not connected').count()).toBe(0);
  });

  it('pages and filters a long run, opens a step by its link, and names a damaged run', async () => {
    const app = project({ loop: { starting_event: 'build.task', max_iterations: 100 }, hats: buildAndReview() });
    const agent = ({ hat, iteration }) => {
      if (iteration === 7) throw new Error('no luck');
      return tag(hat === 'builder' ? 'build.done' : 'review.rejected', `round ${iteration}.`);
    };
    const { id } = await (await run({ preset: loadPreset(`${app.dir}/hats.yml`), cwd: app.dir, env: app.env, agent }))
      .done;
    app.write('.agent/runs/19990101-000000-aaaa/journal.jsonl', 'nonsense\n');
    const page = await openPage(app, await urlOf(app.start(['web'])));
    const root = page.url();

    await page.getByRole('link', { name: 'Damaged' }).click();
    await sees(panel(page, 'This run cannot be shown'), 'damaged at line 1');
    await page.goto(`${root}#/${id}`);
    await sees(page, '81–100 of 100');
    await page.getByRole('button', { name: 'Earlier' }).click();
    await sees(page, '61–80 of 100');
    await page.getByRole('combobox', { name: 'Which steps' }).selectOption({ label: 'Setbacks (50)' });
    await sees(page, '31–50 of 50');
    await page.getByRole('slider').fill('0');
    await sees(page, 'no luck');
    expect(await page.locator('.row .mark.good').count()).toBe(0);
    await page.goto(`${root}#/${id}/33/reply`);
    await sees(page.locator('.detail'), 'round 33.');
    await page.reload();
    await sees(page.locator('.detail'), 'round 33.');
  });
});
