// The broker's process. The sandbox library has one list of hosts, one working directory and its own signal handlers
// for a whole process, so it cannot run inside hats. The arguments are the allowed hosts. See broker-client.ts.
import { accessSync, constants } from 'node:fs';
import { SandboxManager } from '@anthropic-ai/sandbox-runtime';
import { getErrorMessage } from '../base/errors.js';
import { resolvePackagePath } from '../base/package-root.js';
import type { BrokerMessage, BrokerRequest } from './broker-client.js';

const send = (message: BrokerMessage) => process.send?.(message);
/** Keeps the library from reading a path as a glob. */
const markLiteral = (paths: string[]) => paths.map((path) => ({ path, literal: true as const }));

async function start(hosts: string[]): Promise<void> {
  const config = {
    network: { allowedDomains: hosts, deniedDomains: [] },
    filesystem: { denyRead: [], allowWrite: [], denyWrite: [] },
    seccomp: { applyPath: resolvePackagePath('dist/seccomp', process.arch) },
  };
  // If the seccomp filter is missing, the library only warns, and leaves every Unix socket open.
  accessSync(config.seccomp.applyPath, constants.X_OK);
  await SandboxManager.initialize(config, async ({ host, port }) => {
    send({ refused: `${host}:${port}` });
    return false;
  });
}

const started = start(process.argv.slice(2));
// A failure to start is reported in the answer to each request.
started.catch(() => {});

process.on('message', async ({ id, command, write, readOnly, hide }: BrokerRequest) => {
  try {
    await started;
    const filesystem = {
      allowWrite: markLiteral(write),
      denyWrite: markLiteral(readOnly),
      denyRead: markLiteral(hide),
    };
    send({ id, wrapped: await SandboxManager.wrapWithSandbox(command, undefined, { filesystem }) });
  } catch (error) {
    send({ id, error: getErrorMessage(error) });
  }
});
process.on('disconnect', () => void SandboxManager.reset().finally(() => process.exit()));
