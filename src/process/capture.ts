import { HatsError } from '../base/errors.js';
import { printable } from '../base/escapes.js';
import { KB, MB } from '../base/limits.js';
import { Tail } from '../base/text.js';
import { describeExit, type Launch, Supervisor } from './supervisor.js';

export interface Captured {
  /** Absent where it did not exit by itself. */
  code?: number;
  stdout: string;
  /** The end of all that it printed, or else how it ended. */
  said: string;
}

export type Request = Pick<Launch, 'command' | 'args' | 'cwd' | 'env'> &
  Partial<Pick<Launch, 'input' | 'signal' | 'outside' | 'writable'>>;

/** Hooks may run a project's tests. */
const TIMEOUT_SECONDS = 600;

/** Runs one of the user's own tools to its end. */
export async function capture(supervisor: Supervisor, request: Request): Promise<Captured> {
  const [stdout, all] = [new Tail(16 * MB), new Tail(8 * KB)];
  const decoders = { stdout: new TextDecoder(), stderr: new TextDecoder() };
  const exit = await supervisor.run({
    outside: true,
    ...request,
    signal: request.signal ?? new AbortController().signal,
    timeout: TIMEOUT_SECONDS,
    onOutput(chunk, stream) {
      const text = decoders[stream].decode(chunk, { stream: true });
      if (stream === 'stdout') stdout.write(text);
      all.write(text);
    },
  });
  if (exit.cause === 'not-started' && exit.code === 'ENOENT')
    throw new HatsError(`${request.command} was not found. Install it, and log in with it.`);
  const said = printable(all.text).trim();
  if (exit.cause === 'exit') return { code: exit.code, stdout: stdout.text, said: said || `It ${describeExit(exit)}.` };
  return { stdout: stdout.text, said: `${said}\nIt ${describeExit(exit)}.`.trim() };
}

/** For tools that are run before there is a run. */
export async function withSupervisor<T>(env: NodeJS.ProcessEnv, action: (supervisor: Supervisor) => Promise<T>) {
  const supervisor = new Supervisor('tools', env);
  try {
    return await action(supervisor);
  } finally {
    await supervisor.close();
  }
}
