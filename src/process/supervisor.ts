import { once } from 'node:events';
import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Writable } from 'node:stream';
import { codeOf, HatsError, messageOf } from '../base/errors.js';
import { after, within } from '../base/time.js';
import { directLauncher, type Launcher, type Program } from './launcher.js';
import { MARK_VARIABLE } from './table.js';
import { terminate } from './terminate.js';
import { startWatchdog, type Watchdog } from './watchdog.js';

export interface Launch extends Omit<Program, 'env'> {
  /** Added to the run's environment. An undefined value removes a variable. */
  env?: NodeJS.ProcessEnv;
  /** Text for stdin, which is then closed; or a function that takes stdin over. */
  input?: string | ((stdin: Writable) => void);
  /** In seconds. */
  timeout: number;
  idleTimeout?: number;
  signal: AbortSignal;
  onOutput(chunk: Buffer, stream: 'stdout' | 'stderr'): void;
}

export type Exit =
  | { cause: 'exit'; code: number }
  | { cause: 'signal'; signal: string }
  | { cause: 'timeout' | 'idle'; seconds: number }
  | { cause: 'aborted' }
  | { cause: 'not-started'; code?: string; message: string };

/** How long a child may hold the pipes after its parent has exited: before it is terminated, and after. */
const FLUSH_MS = 200;
const DRAIN_MS = 2000;
/** No machine goes through all of its pids in this time. */
const PID_REUSE_MS = 1000;

/** The one way that a run starts an agent or a command. Nothing that it starts outlives its launch, or hats. */
export class Supervisor {
  /** For files that last no longer than this process. */
  readonly tempDir = mkdtempSync(join(tmpdir(), 'hats-'));
  readonly #mark: string;
  readonly #leaders = new Set<number>();
  readonly #watchdog: Watchdog;
  #launches = 0;

  constructor(
    runId: string,
    readonly env: NodeJS.ProcessEnv,
    public launcher: Launcher = directLauncher,
  ) {
    this.#mark = `${runId}:${this.tempDir.slice(-6)}:`;
    this.#watchdog = startWatchdog(this.#mark, this.tempDir);
  }

  /** The environment for a helper that lasts as long as the run, so that it ends with hats too. */
  get markedEnv(): NodeJS.ProcessEnv {
    return { ...this.env, [MARK_VARIABLE]: `${this.#mark}0;` };
  }

  /** Ends whatever an earlier process of the run left behind. */
  static terminateRun(runId: string): Promise<void> {
    return terminate({ mark: `${runId}:`, leaders: [] });
  }

  async run(launch: Launch): Promise<Exit> {
    const { command, args, cwd, outside, agent, writable, input = '', signal } = launch;
    if (signal.aborted) return { cause: 'aborted' };
    const mark = `${this.#mark}${++this.#launches};`;
    const marks = `${this.env[MARK_VARIABLE] ?? ''} ${mark}`.trim();
    // Some CLIs believe PWD over their real working directory.
    const env = { ...this.env, ...launch.env, PWD: cwd, [MARK_VARIABLE]: marks };
    const began = performance.now();
    const child = await this.launcher({ command, args, cwd, env, outside, agent, writable }).catch(
      (error: unknown) => ({ error }),
    );
    // A guard that cannot do its job stops the run.
    if ('error' in child && child.error instanceof HatsError) throw child.error;
    if ('error' in child) return { cause: 'not-started', code: codeOf(child.error), message: messageOf(child.error) };
    const { pid } = child;
    this.#watchdog.watch(this.#leaders.add(pid));
    const closed = once(child.events, 'close').catch(() => {});
    // An agent that never reads its prompt is no error.
    child.stdin.on('error', () => {});
    if (typeof input === 'string') child.stdin.end(input);
    else input(child.stdin);

    const watch = watchFor(launch);
    child.events.once('exit', (code: number | null, name: string | null) =>
      watch.end(code === null ? { cause: 'signal', signal: name ?? '' } : { cause: 'exit', code }),
    );
    for (const stream of ['stdout', 'stderr'] as const)
      child[stream].on('data', (chunk: Buffer) => watch.output(chunk, stream));
    const exit = await watch.ended;
    if (exit.cause === 'exit') await within(FLUSH_MS, closed);
    await terminate({ mark, leaders: [pid], newerThan: performance.now() - began < PID_REUSE_MS ? pid : undefined });
    await within(DRAIN_MS, closed);
    for (const stream of [child.stdin, child.stdout, child.stderr]) stream.destroy();
    this.#leaders.delete(pid);
    this.#watchdog.watch(this.#leaders);
    await child.finish?.(exit.cause === 'exit');
    watch.rethrow();
    return exit;
  }

  close(): Promise<void> {
    return this.#watchdog.stop();
  }
}

/** Settles on the first reason for a process to end. An error in `onOutput`, such as a full disk, is one. */
function watchFor({ timeout, idleTimeout, signal, onOutput }: Launch) {
  let end: (exit: Exit) => void = () => {};
  let failure: { error: unknown } | undefined;
  const abort = () => end({ cause: 'aborted' });
  const deadline = after(timeout * 1000, () => end({ cause: 'timeout', seconds: timeout }));
  const idle = idleTimeout ? after(idleTimeout * 1000, () => end({ cause: 'idle', seconds: idleTimeout })) : undefined;
  signal.addEventListener('abort', abort);
  let over = false;
  const ended = new Promise<Exit>((resolve) => {
    end = (exit) => {
      over = true;
      clearTimeout(deadline);
      clearTimeout(idle);
      signal.removeEventListener('abort', abort);
      resolve(exit);
    };
  });
  // A launcher may have taken its time.
  if (signal.aborted) abort();
  const output = (chunk: Buffer, stream: 'stdout' | 'stderr') => {
    if (!over) idle?.refresh();
    try {
      if (!failure) onOutput(chunk, stream);
    } catch (error) {
      failure = { error };
      abort();
    }
  };
  const rethrow = () => {
    if (failure) throw failure.error;
  };
  return { ended, end, output, rethrow };
}

/** How a process ended, to follow its name in a sentence. */
export function describeExit(exit: Exit): string {
  switch (exit.cause) {
    case 'exit':
      return `exited with code ${exit.code}`;
    case 'signal':
      return `was ended by ${exit.signal}`;
    case 'timeout':
      return `timed out after ${exit.seconds} s`;
    case 'idle':
      return `printed nothing for ${exit.seconds} s`;
    case 'aborted':
      return 'was stopped';
    case 'not-started':
      return `could not start (${exit.message})`;
  }
}
