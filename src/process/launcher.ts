import { spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Readable, Writable } from 'node:stream';

/** A program with the whole of its environment. */
export interface Program {
  command: string;
  args: string[];
  cwd: string;
  env: NodeJS.ProcessEnv;
  /** Set on the user's own tools, which run nothing that an agent wrote. A sandbox holds every other program. */
  outside?: boolean;
  /** Set on an agent. */
  agent?: { name: string; readOnly: boolean };
  /** What it must be able to write, beside its working directory. */
  writable?: string[];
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
  /** Called once it and all that it started have ended, with whether it did so by itself. */
  finish?(exited: boolean): Promise<void>;
}

export const directLauncher: Launcher = async ({ command, args, cwd, env }) => {
  if ([command, ...args].some((word) => word.includes('\0')))
    throw new Error('its command line holds a null character');
  const child = spawn(command, args, { cwd, env, detached: true });
  if (child.pid === undefined) throw (await once(child, 'error'))[0];
  return { pid: child.pid, stdin: child.stdin, stdout: child.stdout, stderr: child.stderr, events: child };
};
