import { execa } from 'execa';
import { findExecutable } from './which.js';

/** Each command prevents sleep while its `cat` runs. `cat` ends when its stdin closes, even if hats is killed. */
const INHIBITORS = [
  ['caffeinate', '-i', 'cat'],
  ['systemd-inhibit', '--what=idle', '--who=hats', '--why=An agent is at work', 'cat'],
];

/** Prevents idle sleep, if the system supports that. Returns a function that allows sleep again. */
export function keepAwake(env: NodeJS.ProcessEnv): () => void {
  const [command, ...args] = INHIBITORS.find(([name = '']) => findExecutable(name, '/', env)) ?? [];
  if (command === undefined) return () => {};
  const options = { cwd: '/', env, extendEnv: false, detached: true, reject: false } as const;
  const inhibitor = execa(command, args, { ...options, stdio: ['pipe', 'ignore', 'ignore'] });
  return () => void inhibitor.stdin.end();
}
