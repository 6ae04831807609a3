import { expect, it } from 'vitest';
import { hat, PROMISE, tag } from '../support/words.js';
import { queued } from '../workers/queued.js';
import { openPage, panel, sees, urlOf } from './browser.js';

it('shows a job that asks once, as one that needs you, and follows it from the answer to its end', async () => {
  const app = await queued('files', {
    loop: { starting_event: 'go' },
    hats: { a: hat('go', ['planned']), b: hat('planned', [PROMISE]) },
    gates: { planned: { approve: 'human' } },
    replies: { a: [tag('planned', '## Fit **lids**\n\n1. Measure')], b: [PROMISE] },
  });
  await app.add('Add lids');
  await app.drain();
  const page = await openPage(app, await urlOf(app.start(['web'])));
  await sees(panel(page, 'Needs you'), /^Job 1 · Approve planned\? Fit lids$/);
  expect(await page.getByRole('region').count()).toBe(1);

  await page.getByRole('link', { name: 'Add lids' }).click();
  await sees(page.locator('.headline'), 'Needs you');
  await sees(panel(page, 'Timeline'), 'waiting for your approval');
  expect(await page.locator('main').innerText()).not.toMatch(/interrupted|hats resume|do not merge|Last word/i);

  await page.getByRole('button', { name: 'Approve' }).click();
  await sees(page, 'Job 1 is queued. It has an answer.');
  expect(await panel(page, 'Approval').count()).toBe(0);
  await app.drain();
  await sees(page.locator('.headline'), /^Complete$/);
});
