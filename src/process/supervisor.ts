import { once } from 'node:events';
import type { Writable } from 'node:stream';
import { getErrorCode, getErrorMessage, HatsError } from '../base/errors.js';
import { getDebugLog } from '../base/log.js';
import { setCappedTimeout, waitAtMost } from '../base/time.js';
import { directLauncher, type Launcher, type Program } from './launcher.js';
import { MARK_VARIABLE } from './process-table.js';
import { ProcessScope } from './scope.js';
import { terminateProcesses } from './terminate.js';

/** A program to run, with its limits. */
export interface Launch extends Omit<Program, 'env'> {
  /** Added to the run's environment. An undefined value removes a variable. */
  env?: NodeJS.ProcessEnv;
  /** Text for stdin, which is then closed; or a function that writes to stdin and closes it itself. */
  input?: string | ((stdin: Writable) => void);
  /** In seconds. */
  timeout: number;
  /** How many seconds the program may go without printing anything. */
  idleTimeout?: number;
  signal: AbortSignal;
  onOutput(chunk: Buffer, stream: 'stdout' | 'stderr'): void;
}

/** How a program ended. */
export type Exit =
  | { cause: 'exit'; code: number }
  | { cause: 'signal'; signal: string }
  | { cause: 'timeout' | 'idle'; seconds: number }
  | { cause: 'aborted' }
  | { cause: 'not-started'; code?: string; message: string };

/** A program's descendants can keep its pipes open after it has exited. They get this long before they are terminated. */
const FLUSH_MS = 200;
/** How long to wait for the pipes to close once everything has been terminated. */
const DRAIN_MS = 2000;
/** Pids rarely wrap around within this time, so only higher pids are searched for a younger program's descendants. */
const PID_REUSE_MS = 1000;

/** The only way in which a run starts an agent or a command. No process that it starts outlives the call, or hats. */
export class Supervisor {
  readonly #scope: ProcessScope;

  /** `owner` is an existing scope, or the name for a new one. `env` is the environment that every program inherits. */
  constructor(
    owner: ProcessScope | string,
    readonly env: NodeJS.ProcessEnv,
    private readonly launcher: Launcher = directLauncher,
  ) {
    this.#scope = typeof owner === 'string' ? new ProcessScope(owner) : owner;
  }

  /** A folder for files that last no longer than the supervisor. */
  get tempDir(): string {
    return this.#scope.tempDir;
  }

  /** The environment for a helper process that lasts as long as the supervisor, so that it too ends with hats. */
  get markedEnv(): NodeJS.ProcessEnv {
    return this.#scope.markHelperEnv(this.env);
  }

  /** Ends whatever an earlier process of the run left running. */
  static terminateRun(runId: string): Promise<void> {
    return terminateProcesses({ mark: `${runId}:`, leaders: [] });
  }

  /** Runs a program, and resolves once it and all of its descendants have ended. */
  async run(launch: Launch): Promise<Exit> {
    const { input = '', signal } = launch;
    if (signal.aborted) return { cause: 'aborted' };
    // The mark is an id in the program's environment. Its descendants inherit it, and are later found by it.
    const mark = this.#scope.createMark();
    const startedAt = performance.now();
    let child: Awaited<ReturnType<Launcher>>;
    try {
      child = await this.launcher(this.#describeProgram(launch, mark));
    } catch (error) {
      // A HatsError means that a guard such as the sandbox cannot do its job, which must stop the run.
      if (error instanceof HatsError) throw error;
      return { cause: 'not-started', code: getErrorCode(error), message: getErrorMessage(error) };
    }
    const { pid } = child;
    getDebugLog()?.debug(
      { child: pid, command: launch.command, args: launch.args, cwd: launch.cwd },
      'process started',
    );
    this.#scope.addLeader(pid);
    const pipesClosed = once(child.events, 'close').catch(() => {});
    // It is not an error if an agent never reads its prompt.
    child.stdin.on('error', () => {});
    if (typeof input === 'string') child.stdin.end(input);
    else input(child.stdin);

    const watcher = watchForExit(launch);
    child.events.once('exit', (code: number | null, signalName: string | null) =>
      watcher.end(code === null ? { cause: 'signal', signal: signalName ?? '' } : { cause: 'exit', code }),
    );
    for (const stream of ['stdout', 'stderr'] as const)
      child[stream].on('data', (chunk: Buffer) => watcher.handleOutput(chunk, stream));
    const exit = await watcher.ended;

    if (exit.cause === 'exit') await waitAtMost(FLUSH_MS, pipesClosed);
    const isYoung = performance.now() - startedAt < PID_REUSE_MS;
    await terminateProcesses({ mark, leaders: [pid], newerThan: isYoung ? pid : undefined });
    await waitAtMost(DRAIN_MS, pipesClosed);
    for (const stream of [child.stdin, child.stdout, child.stderr]) stream.destroy();
    this.#scope.removeLeader(pid);
    await child.finish?.(exit.cause === 'exit');
    watcher.throwOutputError();
    return exit;
  }

  close(): Promise<void> {
    return this.#scope.close();
  }

  #describeProgram({ command, args, cwd, env, outsideSandbox, agent, writable }: Launch, mark: string): Program {
    // If this run is itself a step of another run, the outer run's marks are kept.
    const marks = `${this.env[MARK_VARIABLE] ?? ''} ${mark}`.trim();
    // Some CLIs trust PWD more than their real working directory.
    const fullEnv = { ...this.env, ...env, PWD: cwd, [MARK_VARIABLE]: marks };
    return { command, args, cwd, env: fullEnv, outsideSandbox, agent, writable };
  }
}

/**
 * Waits for the first reason for a program to end: its exit, a timeout, an abort, or an error in `onOutput` such as a
 * full disk. That error is kept for `throwOutputError`, so that the program can be terminated first.
 */
function watchForExit({ timeout, idleTimeout, signal, onOutput }: Launch) {
  let resolveEnded: (exit: Exit) => void = () => {};
  const ended = new Promise<Exit>((resolve) => {
    resolveEnded = resolve;
  });
  let hasEnded = false;
  let outputFailure: { error: unknown } | undefined;

  const abort = () => end({ cause: 'aborted' });
  const deadlineTimer = setCappedTimeout(timeout * 1000, () => end({ cause: 'timeout', seconds: timeout }));
  const idleTimer = idleTimeout
    ? setCappedTimeout(idleTimeout * 1000, () => end({ cause: 'idle', seconds: idleTimeout }))
    : undefined;
  function end(exit: Exit): void {
    hasEnded = true;
    clearTimeout(deadlineTimer);
    clearTimeout(idleTimer);
    signal.removeEventListener('abort', abort);
    resolveEnded(exit);
  }
  signal.addEventListener('abort', abort);
  // The signal may have fired while the launcher was starting the program.
  if (signal.aborted) abort();

  const handleOutput = (chunk: Buffer, stream: 'stdout' | 'stderr') => {
    if (!hasEnded) idleTimer?.refresh();
    if (outputFailure) return;
    try {
      onOutput(chunk, stream);
    } catch (error) {
      outputFailure = { error };
      abort();
    }
  };
  const throwOutputError = () => {
    if (outputFailure) throw outputFailure.error;
  };
  return { ended, end, handleOutput, throwOutputError };
}

/** Describes how a program ended, in words that follow its name in a sentence. */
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
