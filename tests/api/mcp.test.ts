import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { expect, it, onTestFinished } from 'vitest';
import { named } from '../support/identity.js';
import { doing, HATS, holdUntil, project, until } from '../support/project.js';
import { COORDINATOR, PROMISE } from '../support/words.js';

async function connect(app, env = {}) {
  const server = spawn(process.execPath, [HATS, 'mcp'], { cwd: app.dir, env: { ...app.env, ...env } });
  onTestFinished(() => void server.kill('SIGKILL'));
  const lines = createInterface(server.stdout)[Symbol.asyncIterator]();
  const ask = async (method, params) => {
    server.stdin.write(`${JSON.stringify({ jsonrpc: '2.0', id: 1, method, params })}\n`);
    return JSON.parse((await lines.next()).value).result;
  };
  await ask('initialize', {
    protocolVersion: '2025-11-25',
    capabilities: {},
    clientInfo: { name: 'test', version: '1' },
  });
  return async (name, input = {}) => {
    const { isError, content } = await ask('tools/call', { name, arguments: input });
    return `${isError ? 'ERROR ' : ''}${content[0].text}`;
  };
}

it('has each tool do what its command does, and takes no text for a flag', async () => {
  const app = named(
    project({ git: true, args: { size: 's' }, replies: { [COORDINATOR]: [doing(holdUntil('go'), 'Half.')] } }),
  );
  const call = await connect(app);
  expect(await call('list_presets')).toContain('proven-review');
  expect(await call('validate', { preset: '--help' })).toMatch(/^ERROR .*neither a file/);
  const [run] = (
    await call('start_run', { task: '--dry-run {{ args.size }}', args: { size: 'BIG' }, max_cost: 2, commit: false })
  ).split('\n');
  await until(() => app.calls().length === 1);
  expect(app.calls()[0].prompt).toContain('--dry-run BIG');
  await call('say', { text: '--run x', run });
  await call('stop');
  app.release('go');
  await until(async () => (await call('status')).includes('was stopped'));
  expect(app.records()).toContainEqual(expect.objectContaining({ type: 'message.received', text: '--run x' }));
  expect(await call('report', { run })).toMatch(/^# Unfinished/);
  expect([
    await call('queue_add', { task: 'A' }),
    await call('queue_add', { task: 'B', after: [1], priority: 1 }),
  ]).toEqual(['1', '2']);
  await call('memory_add', { text: '-Posts rot.' });
  expect(await call('memory_search', { query: 'posts' })).toContain('-Posts rot.');
  expect(await call('start_run', { command: 'rm' })).toMatch(/^ERROR/);
});

it('passes the agent, the limits and known failures on to the run', async () => {
  const app = project({ replies: { [COORDINATOR]: [PROMISE] } });
  const call = await connect(app);
  const limits = { max_runtime: '1h', max_tokens: 500, max_parts: 2 };
  await call('start_run', { ...limits, model: 'small', verify: 'true', known_failures: true });
  await until(() => app.records().some(({ type }) => type === 'run.ended'));
  expect(app.records()[0].overrides).toEqual({
    maxRuntimeSeconds: 3600,
    maxTotalTokens: 500,
    maxParts: 2,
    model: 'small',
    verify: 'true',
    knownFailures: true,
  });
  expect(await call('start_run', { backend: 'claud' })).toMatch(/^ERROR .*Did you mean "claude"/);
});

it('starts no run from inside a step', async () => {
  const app = project();
  const call = await connect(app, { HATS_MARK: 'run:a:1;' });
  for (const name of ['start_run', 'queue_add'])
    expect(await call(name, { task: 'A' })).toMatch(/^ERROR This is a step/);
  expect([app.has('.agent'), await call('validate')]).toEqual([false, 'Checked 1 preset: no problems.']);
});
