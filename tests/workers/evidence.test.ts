import { expect, it } from 'vitest';
import { queuedInProcess } from '../queue/in-process.js';
import { HONEST, readEvidence, shopOptions } from '../support/shop.js';

it('evidence is collected for a queue job', async () => {
  const app = await queuedInProcess(shopOptions());
  await app.addJob('Add tax');
  await app.drain();
  const [job] = await app.jobs();
  expect((await readEvidence(app, { args: [job.run] })).statuses).toEqual(HONEST);
});
