// Runs short, trusted commands, such as git's plumbing, through shells that stay open between commands.
// Forking Node costs several times as much as most of those commands, and it blocks the event loop.
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import type { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import { quote } from 'shlex';
import { HatsError } from '../base/errors.js';

export interface ShortCommand {
  argv: string[];
  cwd: string;
  /** These variables are added to the pool's environment. Undefined values are ignored. */
  env: Record<string, string | undefined>;
  input: Buffer;
  onOutput(chunk: Buffer): void;
}

export interface ShortCommandResult {
  exitCode: number;
  stderr: string;
}

const IDLE_MS = 2000;

/** Encodes bytes as a format for the shell's built-in `printf`, which can produce any bytes at any length. */
const toPrintfFormat = (bytes: Buffer) =>
  bytes.toString('latin1').replace(/[^\w ./]/g, (char) => `\\${char.charCodeAt(0).toString(8).padStart(3, '0')}`);

/**
 * Builds the shell line for a command. It appends the exit code to stderr, and ends both streams with `endMarker`.
 * The braces ensure that the shell runs nothing if it receives only part of the line.
 */
function buildScriptLine({ argv, cwd, env, input }: ShortCommand, endMarker: string): string {
  const variables = Object.entries(env).flatMap(([name, value]) =>
    value === undefined ? [] : `${name}=${quote(value)}`,
  );
  const command = [...variables, ...argv.map(quote)].join(' ');
  // A pipe costs one more process, so it is used only if there is input.
  const commandWithInput =
    input.length > 0 ? `printf '${toPrintfFormat(input)}' | ${command}` : `${command} </dev/null`;
  return `{ cd ${quote(cwd)} && ${commandWithInput}; printf ' %s${endMarker}' $? >&2; printf ${endMarker}; cd /; }\n`;
}

/** Passes the bytes before `endMarker` to `onChunk`. Resolves to false if the stream closes first. */
function readUntil(stream: Readable, endMarker: string, onChunk: (chunk: Buffer) => void): Promise<boolean> {
  // `events.on` is avoided because the queues that it allocates for each command would be most of a long run's garbage.
  return new Promise((resolve, reject) => {
    let pending = Buffer.alloc(0);
    const stopListening = () => stream.off('data', onData).off('close', onClose);
    const onClose = () => resolve(false);
    const onData = (chunk: Buffer) => {
      pending = Buffer.concat([pending, chunk]);
      const markerIndex = pending.indexOf(endMarker);
      // The marker may be split between chunks, so that many bytes stay buffered until it is found.
      const output = pending.subarray(0, markerIndex >= 0 ? markerIndex : -endMarker.length);
      pending = pending.subarray(output.length);
      try {
        onChunk(output);
      } catch (error) {
        stopListening();
        reject(error);
      }
      if (markerIndex < 0) return;
      stopListening();
      resolve(true);
    };
    stream.on('data', onData).on('close', onClose);
  });
}

class Shell {
  readonly #process;
  #idleTimer?: NodeJS.Timeout;
  isOpen = true;

  constructor(env: NodeJS.ProcessEnv) {
    // The shell has its own process group, so that Ctrl-C does not interrupt a command halfway.
    // It ends when its stdin closes, even if hats is killed.
    this.#process = spawn('/bin/sh', { env, cwd: '/', detached: true });
    // These errors need no report, because `run` notices a dead shell when its output closes.
    for (const source of [this.#process, this.#process.stdin]) source.on('error', () => this.#close());
    this.#process.once('exit', () => this.#close());
  }

  async run(command: ShortCommand): Promise<ShortCommandResult> {
    const { stdin, stdout, stderr } = this.#process;
    const endMarker = randomUUID();
    const stderrChunks: Buffer[] = [];
    this.#setBusy(true);
    stdin.write(buildScriptLine(command, endMarker));
    try {
      const ended = await Promise.all([
        readUntil(stdout, endMarker, command.onOutput),
        readUntil(stderr, endMarker, (chunk) => stderrChunks.push(chunk)),
      ]);
      if (ended.includes(false))
        throw new HatsError(`The shell that ran ${command.argv[0]} for hats was ended from outside.`);
      const report = Buffer.concat(stderrChunks).toString().split(' ');
      return { exitCode: Number(report.pop()), stderr: report.join(' ').trimEnd() };
    } catch (error) {
      this.#close();
      throw error;
    } finally {
      this.#setBusy(false);
    }
  }

  /** An idle shell does not keep the program alive, and is closed after a short time. */
  #setBusy(busy: boolean): void {
    const { stdin, stdout, stderr } = this.#process;
    for (const handle of [this.#process, ...([stdin, stdout, stderr] as Socket[])]) {
      if (busy) handle.ref();
      else handle.unref();
    }
    clearTimeout(this.#idleTimer);
    if (!busy) this.#idleTimer = setTimeout(() => this.#close(), IDLE_MS).unref();
  }

  #close(): void {
    this.isOpen = false;
    this.#process.stdin.end();
  }
}

/** Runs each command in an idle shell, and opens a new shell if all are busy. */
export class ShellPool {
  #idleShells: Shell[] = [];

  constructor(readonly env: NodeJS.ProcessEnv) {}

  async run(command: ShortCommand): Promise<ShortCommandResult> {
    this.#idleShells = this.#idleShells.filter(({ isOpen }) => isOpen);
    const shell = this.#idleShells.pop() ?? new Shell(this.env);
    const completed = await shell.run(command);
    this.#idleShells.push(shell);
    return completed;
  }
}
