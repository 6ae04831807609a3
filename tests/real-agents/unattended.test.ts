// What the real CLIs do that would waste a night.
import { createServer } from 'node:net';
import { describe, expect, it } from 'vitest';
import { PROMISE } from '../support/words.js';
import { CLIS } from './clis.js';
import { realProject } from './real-project.js';

const ONE_STEP = { loop: { max_iterations: 1 } };
const steps = (app) => app.records().filter(({ type }) => type === 'step.finished');
const notices = (app) => app.records().flatMap(({ type, text }) => (type === 'notice' ? [text] : []));
const SCRIPTED_FALLBACK = { backend: 'custom', command: 'sh', args: ['-c', `echo ${PROMISE}`] };

describe.each(Object.keys(CLIS))('the real %s', (name) => {
  const withFallback = (more = {}) =>
    realProject(name, {
      ...ONE_STEP,
      cli: { backend: [{ backend: name, ...CLIS[name].settings, ...more }, SCRIPTED_FALLBACK] },
    });

  it('hands over when there is no credit', async () => {
    const app = withFallback();
    await app.serve([{ status: 400, message: 'Your credit balance is too low to access the API.' }]);
    await app.hats(['run']);
    expect(steps(app)).toMatchObject([{ cause: 'credit' }, { status: 'ok' }]);
  });

  // These two retry in silence, for minutes.
  it.skipIf(name === 'gemini' || name === 'opencode')('hands over in an outage', async () => {
    const app = withFallback();
    await app.serve([{ status: 500 }]);
    await app.hats(['run']);
    expect(steps(app)).toMatchObject([{ cause: 'outage' }, { status: 'ok' }]);
  });

  // Codex runs the command, and its sandbox makes it fail.
  it.skipIf(name === 'codex' || name === 'claude')('tells of a tool that it refused', async () => {
    const app = realProject(name, { cli: { permissions: 'read-only' } });
    const tool = CLIS[name].shell('touch changed.txt');
    await app.serve([{ tool }, { text: PROMISE }]);
    await app.hats(['run']);
    expect(notices(app)).toEqual([expect.stringMatching(`a call of ${tool.name}\\. "permissions: edit"`)]);
  });
});

describe('the real claude', () => {
  it('finishes a background command that outlasts its first answer', async () => {
    const app = realProject('claude', ONE_STEP);
    const input = { command: 'sleep 8; touch finished.txt', run_in_background: true };
    await app.serve([{ tool: { name: 'Bash', input } }, { text: PROMISE }, { text: 'It has ended.' }]);
    await app.hats(['run']);
    expect(app.has('finished.txt')).toBe(true);
  });

  it('tells of a tool that it refused', async () => {
    const app = realProject('claude');
    await app.serve([{ tool: CLIS.claude.write(`${app.outside}/far.txt`, 'far') }, { text: PROMISE }]);
    await app.hats(['run']);
    expect(notices(app)).toEqual([expect.stringMatching(/a call of Write\. "permissions: full"/)]);
  });

  it('counts a sub-agent’s tokens', async () => {
    const app = realProject('claude');
    const input = { description: 'Look', prompt: 'Look around.', subagent_type: 'general-purpose' };
    const requests = await app.serve([{ tool: { name: 'Agent', input } }, { text: PROMISE }]);
    await app.hats(['run']);
    expect(requests.length).toBeGreaterThan(2);
    expect(steps(app)).toMatchObject([{ usage: { outputTokens: 20 * requests.length } }]);
  });

  it('keeps a promise past a Stop hook', async () => {
    const command = '[ -e ../hooked ] || { touch ../hooked; echo Anything else? >&2; exit 2; }';
    const settings = JSON.stringify({ hooks: { Stop: [{ hooks: [{ type: 'command', command }] }] } });
    const app = realProject('claude', { ...ONE_STEP, files: { '.claude/settings.json': settings } });
    const requests = await app.serve([{ text: `The fence stands.\n${PROMISE}` }, { text: 'Nothing else.' }]);
    expect((await app.hats(['run'])).stdout).toBe('The fence stands.\n');
    expect(requests).toHaveLength(2);
  });
});

it('the real gemini attaches no file for an @word, as it does unguarded', async () => {
  const app = realProject('gemini', {
    loop: { prompt: 'Ask @server about it.' },
    files: { 'server.pem': 'PRIVATE-BYTES' },
  });
  const requests = await app.serve([{ text: PROMISE }]);
  await app.hats(['run']);
  expect(requests.join()).toContain('@server about it');
  expect(requests.join()).not.toContain('PRIVATE-BYTES');

  await app.hats(['run', '--', 'gemini', '--skip-trust', '-m', 'gemini-2.5-pro']);
  expect(requests.at(-1)).toContain('PRIVATE-BYTES');
});

describe('the real codex', () => {
  it.each([false, true])('gives its commands the network only with network: %s', async (network) => {
    let reached = false;
    const server = createServer((socket) => {
      reached = true;
      socket.destroy();
    });
    await new Promise((listening) => server.listen(0, '127.0.0.1', () => listening(0)));
    const app = realProject('codex', { cli: { network } });
    const connect = `node -e "require('net').connect(${server.address().port}, '127.0.0.1')"`;
    await app.serve([{ tool: CLIS.codex.shell(`touch ran.txt; ${connect}`) }, { text: PROMISE }]);
    const { stderr } = await app.hats(['run']).finally(() => server.close());
    expect([app.has('ran.txt'), reached, stderr.includes('have no network')]).toEqual([true, network, !network]);
  });

  it('runs a command under read-only, and that command cannot write', async () => {
    const app = realProject('codex', { cli: { permissions: 'read-only' } });
    const requests = await app.serve([
      { tool: CLIS.codex.shell('echo ran-$((6 * 7)); touch changed.txt') },
      { text: PROMISE },
    ]);
    await app.hats(['run']);
    expect(requests.at(-1)).toContain('ran-42');
    expect(app.has('changed.txt')).toBe(false);
  });
});

describe('the real opencode', () => {
  it('fails a step that it ends at .env, and the next attempt is told', async () => {
    const app = realProject('opencode', { loop: { max_consecutive_failures: 2 }, files: { '.env': 'PORT=1\n' } });
    const requests = await app.serve([{ tool: CLIS.opencode.read(app.at('.env')) }, { text: PROMISE }]);
    await app.hats(['run']);
    expect(steps(app)).toMatchObject([{ status: 'failed' }, { status: 'ok' }]);
    expect(requests.at(-1)).toMatch(/was refused: read \S+\.env/);
  });

  it('says that a sub-agent’s cost is missing', async () => {
    const app = realProject('opencode');
    const input = { description: 'Look', prompt: 'Look around.', subagent_type: 'general' };
    await app.serve([{ tool: { name: 'task', input } }, { text: 'Looked.' }, { text: PROMISE }]);
    const { stderr } = await app.hats(['run', '--max-cost', '5']);
    expect(stderr).toMatch(/The budget misses it.*\$0\.\d+\+/s);
  });
});
