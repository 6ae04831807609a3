import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, it } from 'vitest';
import { HATS, until } from '../support/project.js';
import { realProject } from './real-project.js';

const SERVER = { command: process.execPath, args: [HATS, 'mcp'] };
const CLIENTS = {
  claude: {
    args: [
      '-p',
      'Go.',
      '--mcp-config',
      JSON.stringify({ mcpServers: { hats: SERVER } }),
      '--allowedTools',
      'mcp__hats',
    ],
    call: (name, input) => ({ name: `mcp__hats__${name}`, input }),
  },
  codex: {
    args: [
      ...['exec', 'Go.', '--model', 'gpt-5'],
      ...Object.entries({ ...SERVER, required: true, default_tools_approval_mode: 'approve' }).flatMap(
        ([key, value]) => ['-c', `mcp_servers.hats.${key}=${JSON.stringify(value)}`],
      ),
    ],
    call: (name, input) => ({ namespace: 'mcp__hats', name, input }),
  },
};

it.each(Object.keys(CLIENTS))('the real %s starts a run and reads its report through `hats mcp`', async (name) => {
  // The run's own agent is scripted.
  const app = realProject(name, {
    cli: { backend: 'custom', command: 'sh', args: ['-c', 'touch made.txt; echo LOOP_COMPLETE'] },
  });
  const { args, call } = CLIENTS[name];
  const ask = async (tool) => {
    const requests = await app.serve([{ tool }, { text: 'Done.' }]);
    await once(spawn(name, args, { cwd: app.dir, env: app.env, stdio: 'ignore' }), 'exit');
    return requests.at(-1);
  };
  expect(await ask(call('start_run', { task: 'Make it.' }))).toContain('hats log --follow');
  await until(() => app.records().at(-1).type === 'run.ended');
  expect(await ask(call('report', {}))).toMatch(/Look closely before you merge.*made\.txt/);
});
