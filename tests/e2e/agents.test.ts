import fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { capturePath } from '../agents/support.js';
import { doing, isRunning, project, runCommandsInProcess, until } from '../support/project.js';
import { COORDINATOR, hat, PROMISE } from '../support/words.js';

runCommandsInProcess();

/** With only what the test installs on PATH, whatever this machine has. */
const bare = (app) => ({ env: { PATH: join(app.outside, 'bin') } });

describe('a run', () => {
  it('moves down its backends at a limit, and comes back after the reset', async () => {
    const app = project({ cli: { backend: ['kiro', 'amp'] }, loop: { max_iterations: 2 } });
    app.install(
      'kiro-cli',
      `[ -e ../limited ] && echo ${PROMISE} && exit
      touch ../limited; echo "Rate limit exceeded. Try again in 2 seconds." >&2; exit 1`,
    );
    app.install('amp', 'sleep 2; echo Not yet.');
    await app.hats(['run']);
    const of = (type) => app.records().filter((record) => record.type === type);
    expect(of('step.started').map(({ backend }) => backend)).toEqual(['kiro', 'amp', 'kiro']);
    expect(of('step.finished').map(({ status }) => status)).toEqual(['limited', 'ok', 'ok']);
  });

  it('stops at the first step when the agent is not logged in, and says what to type', async () => {
    const app = project({ cli: { backend: 'codex' } });
    app.install('codex', `echo called >> ../calls.txt; cat '${capturePath('codex', 'auth-error.jsonl')}'; exit 1`);
    expect((await app.hats(['run'], 1)).stderr).toContain('codex login');
    expect(app.read('../calls.txt')).toBe('called\n');
  });

  it('says which settings amp cannot honour, and names what it changed under read-only', async () => {
    const app = project({ git: true, cli: { backend: 'amp', permissions: 'read-only' }, loop: { max_cost_usd: 1 } });
    app.install('amp', `touch changed.txt; echo ${PROMISE}`);
    const { stderr } = await app.hats(['run', '--model', 'big']);
    for (const words of ['cannot enforce read-only on the amp backend', 'reports no cost', 'changed.txt', '"big"'])
      expect(stderr).toContain(words);
  });

  it('warns once of a model that the backend is not told of', async () => {
    const { stderr } = await project({ cli: { model: 'big' } }).hats(['run']);
    expect(stderr.match(/Choose the model/g)).toHaveLength(1);
  });

  it('names the hat whose own backend is missing', async () => {
    const app = project({ hats: { critic: hat(['go'], [], { backend: 'amp' }) } });
    expect((await app.hats(['run'], 1)).stderr).toContain('under hats.critic.backend');
  });

  it('leaves no process and no temporary file behind after kill -9', async () => {
    const stubborn = `trap '' TERM; setsid sh -c 'echo $$ > "$OUTSIDE/child"; exec sleep 300' & sleep 300`;
    const app = project({ replies: { [COORDINATOR]: [doing(stubborn)] } });
    const run = app.start(['run']);
    await until(() => app.has('../child') && app.read('../child'));
    const pids = [app.calls()[0].pid, app.read('../child')];
    expect(pids.map(isRunning)).toEqual([true, true]);
    run.child.kill('SIGKILL');
    await until(() => fs.readdirSync(app.env.TMPDIR).length === 0);
    expect(pids.map(isRunning)).toEqual([false, false]);
  });
});

describe('hats doctor', () => {
  it('shows versions, and what to do about a missing agent, a broken one and an old git', async () => {
    const app = project();
    app.install('gemini', 'echo "Node 18.0 is old" >&2; echo 0.72.0');
    app.install('copilot', 'echo "GitHub Copilot CLI 1.0.102."');
    app.install('codex', 'exit 3');
    app.install('git', 'echo git version 2.9.5');
    const { stdout } = await app.hats(['doctor'], 0, bare(app));
    expect(stdout).toMatch(/gemini +0\.72\.0 .*copilot +1\.0\.102 /s);
    expect(stdout).toMatch(/claude +missing +npm install -g @anthropic-ai\/claude-code/);
    expect(stdout).toMatch(/codex +broken .*exited with code 3/);
    expect(stdout).toMatch(/git +2\.9\.5 +Upgrade to 2\.38/);
    expect(stdout).toContain('will use gemini');
  });

  it('exits 1 where there is no agent, and can say so in JSON', async () => {
    const app = project();
    const { agents, tools, auto } = JSON.parse((await app.hats(['doctor', '--json'], 1, bare(app))).stdout);
    expect(agents.map(({ state }) => state)).toEqual(Array(7).fill('missing'));
    expect(tools).toMatchObject([
      { name: 'node', version: process.versions.node },
      { name: 'git', state: 'missing' },
    ]);
    expect(auto).toBeNull();
    expect(fs.readdirSync(app.env.TMPDIR)).toEqual([]);
  });
});

it('takes retries that end with no answer and no error for an outage', async () => {
  const app = project({ cli: { backend: 'copilot' }, loop: { max_outage_seconds: 0, max_iterations: 1 } });
  const records = [
    { type: 'model.call_failure', data: { statusCode: 500, errorMessage: 'Internal server error' } },
    { type: 'result', exitCode: 0 },
  ];
  app.install('copilot', `cat >/dev/null\n${records.map((record) => `echo '${JSON.stringify(record)}'`).join('\n')}`);
  await app.launch(['run']).done;
  expect(app.records().find(({ type }) => type === 'step.finished')).toMatchObject({
    status: 'limited',
    cause: 'outage',
  });
});
