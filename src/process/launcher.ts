import { spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Readable, Writable } from 'node:stream';

/** A program to start. `env` is its complete environment. */
export interface Program {
  command: string;
  args: string[];
  cwd: string;
  env: NodeJS.ProcessEnv;
  /** Runs the program outside the sandbox. This is only for the user's own tools, which run nothing that an agent wrote. */
  outsideSandbox?: boolean;
  /** This is present if the program is an agent. */
  agent?: { name: string; readOnly: boolean };
  /** The paths that the program must be able to write, in addition to its working directory. */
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
  /** The supervisor calls this once the program and its descendants have ended. `exited` is true if it ended by itself. */
  finish?(exited: boolean): Promise<void>;
}

/** Starts a program without a sandbox. */
export const directLauncher: Launcher = async ({ command, args, cwd, env }) => {
  if ([command, ...args].some((word) => word.includes('\0')))
    throw new Error('its command line holds a null character');
  const child = spawn(command, args, { cwd, env, detached: true });
  if (child.pid === undefined) {
    const [error] = await once(child, 'error');
    throw error;
  }
  return { pid: child.pid, stdin: child.stdin, stdout: child.stdout, stderr: child.stderr, events: child };
};
