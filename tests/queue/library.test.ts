import { expect, it, onTestFinished, vi } from 'vitest';
import { loadPreset, openQueue } from '../../src/index.js';
import { named } from '../support/identity.js';
import { project } from '../support/project.js';

it('a program adds, lists, cancels and retries the jobs that a worker runs', async () => {
  const app = named(project({ git: true }));
  for (const name of ['XDG_STATE_HOME', 'XDG_CONFIG_HOME', 'HATS_QUEUE']) vi.stubEnv(name, '');
  vi.stubEnv('HOME', app.outside);
  onTestFinished(() => void vi.unstubAllEnvs());
  const queue = await openQueue();
  const options = { preset: loadPreset('hats.yml', { cwd: app.dir }), cwd: app.dir };
  await expect(queue.add({ ...options, priority: 9 })).rejects.toThrow('from 1, first, to 5');
  const { id } = await queue.add(options);
  expect([(await queue.cancel(id)).state, (await queue.retry(id)).state]).toEqual(['cancelled', 'queued']);
  await app.hats(['worker', '--until-empty']);
  expect(await queue.list()).toMatchObject([{ id, state: 'done', attempts: 1, title: 'Mend the fence.' }]);
});
