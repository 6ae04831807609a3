// The shell scripts that run inside the sandbox, ahead of the program itself.
import { quote } from 'shlex';
import type { Program } from '../process/launcher.js';

const LOOPBACK_NAMES = ['localhost', '127.0.0.1', '::1'];
const LOOPBACK_WITH_PORT = /^(localhost|127\.0\.0\.1):(\d+)$/;

/**
 * Sets `$login` to the proxy's `user:password`. `$HTTP_PROXY` has the form `http://user.COMMAND:password@host:port`,
 * where the encoded command is optional and is dropped.
 */
const READ_PROXY_LOGIN = `login=\${HTTP_PROXY#*//}; login=\${login%@*}; login=\${login%%.*}:\${login##*:}`;

interface StartupOptions {
  /** The hosts that the program may reach. */
  hosts: string[];
  tempDir: string;
  /** The script creates this file, so that hats can tell a sandbox that could not start from a program that failed. */
  startedFile: string;
}

/** Returns the script that sets up the network and the environment, and then replaces itself with the program. */
export function buildStartupScript({ command, args, env }: Program, options: StartupOptions): string {
  const { hosts, tempDir, startedFile } = options;
  const unproxiedHosts = LOOPBACK_NAMES.filter((name) => !hosts.includes(name)).join(',');
  const commandLine = [command, ...args].map(quote).join(' ');
  return [
    READ_PROXY_LOGIN,
    ...buildRelays(hosts),
    `export TMPDIR=${quote(tempDir)} NO_PROXY=${unproxiedHosts} no_proxy=${unproxiedHosts}`,
    'export NODE_USE_ENV_PROXY=1',
    // The launch script ignores TERM, and the program must not inherit that. An old `env` lacks the flag that resets
    // it, so the flag is tried first. If it fails, `startedFile` is not created, and the sandbox is reported as broken.
    `env --default-signal=TERM true && : >${quote(startedFile)} || exit`,
    `exec env --default-signal=TERM PATH=${quote(env.PATH ?? '')} /bin/sh -c 'exec "$@"' sh ${commandLine}`,
  ].join('\n');
}

/**
 * The sandbox has its own loopback interface, and few clients use a proxy for loopback addresses. So each allowed
 * loopback port gets a listener inside, which relays through the proxy to the same port on the machine.
 */
function buildRelays(hosts: string[]): string[] {
  const hostByPort = new Map<string, string>();
  for (const entry of hosts) {
    const [, host, port] = LOOPBACK_WITH_PORT.exec(entry) ?? [];
    if (host && port) hostByPort.set(port, host);
  }
  return Array.from(hostByPort, ([port, host]) => buildRelay(host, port));
}

/** Returns commands that start socat, and wait until it listens or has exited. */
function buildRelay(host: string, port: string): string {
  // /proc/net/tcp lists a listening socket with its port in hexadecimal, no remote address, and the state 0A.
  const hexPort = Number(port).toString(16).toUpperCase().padStart(4, '0');
  return `
socat TCP4-LISTEN:${port},bind=127.0.0.1,fork,reuseaddr "PROXY:127.0.0.1:${host}:${port},proxyport=\${HTTP_PROXY##*:},proxyauth=$login" >/dev/null 2>&1 </dev/null &
until grep -q ':${hexPort} 00000000:0000 0A' /proc/net/tcp || ! kill -0 $! 2>/dev/null; do :; done`;
}

/**
 * Returns a wrapper that sends npm's downloads through the proxy, even from a registry on loopback. The user then gets
 * a notice that names the refused registry. Other commands, such as `npm test`, still use the sandbox's own loopback.
 */
export function buildNpmWrapper(npmPath: string): string {
  return `#!/bin/sh
case $1 in i|install|ci|add|update|view) unset NO_PROXY no_proxy ;; esac
exec ${quote(npmPath)} "$@"
`;
}
