// The program that holds the sandbox library, whose hosts, folder and signal handlers are those of a whole process.
import { accessSync, constants } from 'node:fs';
import { SandboxManager } from '@anthropic-ai/sandbox-runtime';
import { messageOf } from '../base/errors.js';
import { packaged } from '../base/package-root.js';
import type { BrokerAnswer, BrokerRequest } from './broker-client.js';

const send = (answer: BrokerAnswer) => process.send?.(answer);
const literal = (paths: string[]) => paths.map((path) => ({ path, literal: true as const }));

async function start(hosts: string[]): Promise<void> {
  const config = {
    network: { allowedDomains: hosts, deniedDomains: [] },
    filesystem: { denyRead: [], allowWrite: [], denyWrite: [] },
    seccomp: { applyPath: packaged('dist/seccomp', process.arch) },
  };
  // Without its filter the library only warns, and leaves every Unix socket open.
  accessSync(config.seccomp.applyPath, constants.X_OK);
  await SandboxManager.initialize(config, async ({ host, port }) => {
    send({ refused: `${host}:${port}` });
    return false;
  });
}

const started = start(process.argv.slice(2));
started.catch(() => {});

process.on('message', async ({ id, command, write, readOnly, hide }: BrokerRequest) => {
  try {
    await started;
    const filesystem = { allowWrite: literal(write), denyWrite: literal(readOnly), denyRead: literal(hide) };
    send({ id, wrapped: await SandboxManager.wrapWithSandbox(command, undefined, { filesystem }) });
  } catch (error) {
    send({ id, error: messageOf(error) });
  }
});
process.on('disconnect', () => void SandboxManager.reset().finally(() => process.exit()));
