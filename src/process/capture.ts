import { HatsError } from '../base/errors.js';
import { toPrintable } from '../base/escapes.js';
import { KB, MB } from '../base/limits.js';
import { TextTail } from '../base/text.js';
import { describeExit, type Launch, Supervisor } from './supervisor.js';

export interface CapturedOutput {
  /** The exit code. It is undefined if the program did not exit by itself. */
  code?: number;
  stdout: string;
  /** Text for an error message: the end of stdout and stderr together, or a sentence on how the program ended. */
  output: string;
}

export type CaptureRequest = Pick<Launch, 'command' | 'args' | 'cwd' | 'env'> &
  Partial<Pick<Launch, 'input' | 'signal' | 'outsideSandbox' | 'writable'>>;

/** The timeout is long because a git hook may run a project's tests. */
const TIMEOUT_SECONDS = 600;

/** Runs one of the user's own tools, such as git or gh, and returns its output. By default it runs outside the sandbox. */
export async function captureOutput(supervisor: Supervisor, request: CaptureRequest): Promise<CapturedOutput> {
  const stdout = new TextTail(16 * MB);
  const combined = new TextTail(8 * KB);
  const decoders = { stdout: new TextDecoder(), stderr: new TextDecoder() };
  const exit = await supervisor.run({
    outsideSandbox: true,
    ...request,
    signal: request.signal ?? new AbortController().signal,
    timeout: TIMEOUT_SECONDS,
    onOutput(chunk, stream) {
      const text = decoders[stream].decode(chunk, { stream: true });
      if (stream === 'stdout') stdout.write(text);
      combined.write(text);
    },
  });
  if (exit.cause === 'not-started' && exit.code === 'ENOENT')
    throw new HatsError(`${request.command} was not found. Install it, and log in with it.`);
  const output = toPrintable(combined.text).trim();
  const howItEnded = `It ${describeExit(exit)}.`;
  if (exit.cause === 'exit') return { code: exit.code, stdout: stdout.text, output: output || howItEnded };
  return { stdout: stdout.text, output: `${output}\n${howItEnded}`.trim() };
}

/** Runs `action` with a temporary supervisor. This is for tools that are needed before a run exists. */
export async function withSupervisor<T>(env: NodeJS.ProcessEnv, action: (supervisor: Supervisor) => Promise<T>) {
  const supervisor = new Supervisor('tools', env);
  try {
    return await action(supervisor);
  } finally {
    await supervisor.close();
  }
}
