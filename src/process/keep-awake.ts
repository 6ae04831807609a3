import { execa } from 'execa';
import { which } from './which.js';

/** Each holds its lock while `cat` runs, and that ends with its stdin, however hats does. */
const INHIBITORS = [
  ['caffeinate', '-i', 'cat'],
  ['systemd-inhibit', '--what=idle', '--who=hats', '--why=An agent is at work', 'cat'],
];

/** Keeps the machine from idle sleep, where the system offers that. Returns how to let it go. */
export function keepAwake(env: NodeJS.ProcessEnv): () => void {
  const [command, ...args] = INHIBITORS.find(([name = '']) => which(name, '/', env)) ?? [];
  if (command === undefined) return () => {};
  const options = { cwd: '/', env, extendEnv: false, detached: true, reject: false } as const;
  const inhibitor = execa(command, args, { ...options, stdio: ['pipe', 'ignore', 'ignore'] });
  return () => void inhibitor.stdin.end();
}
