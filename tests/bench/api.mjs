import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { startMock } from '../fixtures/mock-model.mjs';
import { hats, median, project, range, report } from './rig.mjs';

export async function api() {
  let arrived = 0;
  const { url, close } = await startMock([{ text: 'LOOP_COMPLETE' }], {
    onRequest: () => (arrived = performance.now()),
  });
  const cli = { backend: 'api', model: 'anthropic/claude-sonnet-4-5', base_url: `${url}/v1` };
  const { cwd, env } = project({ 'hats.yml': JSON.stringify({ event_loop: { prompt: 'Go.' }, cli }) });
  const times = [];
  for (const _ of range(11)) {
    const [began, [command, ...args]] = [performance.now(), hats('run')];
    const [code] = await once(
      spawn(command, args, { cwd, env: { ...env, ANTHROPIC_API_KEY: 'dummy' }, stdio: 'ignore' }),
      'exit',
    );
    if (code !== 0) throw new Error(`hats run exited with ${code}.`);
    times.push(arrived - began);
  }
  await close();
  report('ms from hats run to the api agent’s first request', median(times), '', { most: 500 });
}
