import type { Readable, Writable } from 'node:stream';
import { execa } from 'execa';

/** A program with the whole of its environment. */
export interface Program {
  command: string;
  args: string[];
  cwd: string;
  env: NodeJS.ProcessEnv;
}

/** Starts a program as the leader of a new session, or rejects with the reason why it cannot. */
export type Launcher = (program: Program) => Promise<Child>;

interface Child {
  pid: number;
  stdin: Writable;
  stdout: Readable;
  stderr: Readable;
  /** Emits `exit` and `close`, as a child process does. */
  events: NodeJS.EventEmitter;
}

export const directLauncher: Launcher = async ({ command, args, cwd, env }) => {
  if ([command, ...args].some((word) => word.includes('\0')))
    throw new Error('its command line holds a null character');
  const options = { extendEnv: false, detached: true, buffer: false, encoding: 'buffer', reject: false } as const;
  const child = execa(command, args, { cwd, env, ...options });
  if (child.pid === undefined) throw (await child).cause;
  return { pid: child.pid, stdin: child.stdin, stdout: child.stdout, stderr: child.stderr, events: child };
};
