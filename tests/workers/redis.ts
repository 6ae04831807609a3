import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { onTestFinished } from 'vitest';
import { until } from '../support/project.js';
import { scratchFolder } from '../support/scratch.js';

export async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

/** A Redis of the test's own. `via` is a command to start it through. */
export async function startRedis({ settings = ['--appendonly', 'yes'], host = '127.0.0.1', via = [] } = {}) {
  const [port, dir] = [await freePort(), scratchFolder()];
  const [command, ...args] = [
    ...via,
    'redis-server',
    '--bind',
    host,
    '--port',
    String(port),
    '--dir',
    dir,
    ...settings,
  ];
  let server: ChildProcess;
  const start = async () => {
    let log = '';
    server = spawn(command, args);
    server.stdout.on('data', (text) => (log += text));
    await until(() => log.includes('Ready to accept'));
  };
  const kill = async () => server.kill('SIGKILL') && (await once(server, 'exit'));
  onTestFinished(kill);
  await start();
  return { url: `redis://${host}:${port}`, start, kill };
}
