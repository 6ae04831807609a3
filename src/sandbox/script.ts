// What runs first inside the sandbox.
import { quote } from 'shlex';
import type { Program } from '../process/launcher.js';

const LOOPBACK = ['localhost', '127.0.0.1', '::1'];
const LOOPBACK_PORT = /^(localhost|127\.0\.0\.1):(\d+)$/;

/** Loopback is the sandbox's own, and few clients use a proxy for it, so a listed port is relayed to the machine's. */
const relay = (host: string, port: string) => `
socat TCP4-LISTEN:${port},bind=127.0.0.1,fork,reuseaddr "PROXY:127.0.0.1:${host}:${port},proxyport=\${HTTP_PROXY##*:},proxyauth=$login" >/dev/null 2>&1 </dev/null &
until grep -q ':${Number(port).toString(16).toUpperCase().padStart(4, '0')} 00000000:0000 0A' /proc/net/tcp || ! kill -0 $! 2>/dev/null; do :; done`;

/** It makes the file `started`, which tells a sandbox that could not start from a program that failed. */
export function innerScript({ command, args, env }: Program, hosts: string[], temp: string, started: string): string {
  const ports = new Map(
    hosts.map((host) => LOOPBACK_PORT.exec(host)).flatMap((found) => (found ? [[found[2], found[1]]] : [])),
  );
  const direct = LOOPBACK.filter((name) => !hosts.includes(name)).join(',');
  return [
    `login=\${HTTP_PROXY#*//}; login=\${login%@*}; login=\${login%%.*}:\${login##*:}`,
    ...[...ports].map(([port = '', host = '']) => relay(host, port)),
    `export TMPDIR=${quote(temp)} NO_PROXY=${direct} no_proxy=${direct}`,
    'export NODE_USE_ENV_PROXY=1',
    `env --default-signal=TERM true && : >${quote(started)} || exit`,
    `exec env --default-signal=TERM PATH=${quote(env.PATH ?? '')} /bin/sh -c 'exec "$@"' sh ${[command, ...args].map(quote).join(' ')}`,
  ].join('\n');
}

/** Through the proxy, a registry on loopback is refused by name and not in silence. Tests keep their own loopback. */
export const npmScript = (npm: string) => `#!/bin/sh
case $1 in i|install|ci|add|update|view) unset NO_PROXY no_proxy ;; esac
exec ${quote(npm)} "$@"
`;
