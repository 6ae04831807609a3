import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import type { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import { quote } from 'shlex';
import { HatsError } from '../base/errors.js';

export interface ShortCommand {
  words: string[];
  cwd: string;
  /** Added to the pool's environment, where they have a value. */
  env: Record<string, string | undefined>;
  input: Buffer;
  onOutput(chunk: Buffer): void;
}

export interface Completed {
  exitCode: number;
  stderr: string;
}

const IDLE_MS = 2000;

/** As a format for the shell's own `printf`, which takes any bytes and any length. */
const asFormat = (bytes: Buffer) =>
  bytes.toString('latin1').replace(/[^\w ./]/g, (char) => `\\${char.charCodeAt(0).toString(8).padStart(3, '0')}`);

/** Adds the exit code to stderr, and ends both streams with `mark`. In braces, half of it runs nothing. */
function scriptOf({ words, cwd, env, input }: ShortCommand, mark: string): string {
  const variables = Object.entries(env).flatMap(([name, value]) =>
    value === undefined ? [] : `${name}=${quote(value)}`,
  );
  const command = [...variables, ...words.map(quote)].join(' ');
  // A pipe costs one more process.
  const fed = input.length > 0 ? `printf '${asFormat(input)}' | ${command}` : `${command} </dev/null`;
  return `{ cd ${quote(cwd)} && ${fed}; printf ' %s${mark}' $? >&2; printf ${mark}; cd /; }\n`;
}

/** Hands on what comes before `mark`. Resolves to false if the stream closed first. */
function readUntil(stream: Readable, mark: string, onChunk: (chunk: Buffer) => void): Promise<boolean> {
  // Not `events.on`: its queues, made for each command, were most of a long run's garbage.
  return new Promise((resolve, reject) => {
    let held = Buffer.alloc(0);
    const stop = () => stream.off('data', read).off('close', closed);
    const closed = () => resolve(false);
    const read = (chunk: Buffer) => {
      held = Buffer.concat([held, chunk]);
      const at = held.indexOf(mark);
      // The mark may be cut in two, so its length is held back.
      const before = held.subarray(0, at >= 0 ? at : -mark.length);
      held = held.subarray(before.length);
      try {
        onChunk(before);
      } catch (error) {
        stop();
        reject(error);
      }
      if (at < 0) return;
      stop();
      resolve(true);
    };
    stream.on('data', read).on('close', closed);
  });
}

class Shell {
  readonly #process;
  #idle?: NodeJS.Timeout;
  isOpen = true;

  constructor(env: NodeJS.ProcessEnv) {
    // In a group of its own, Ctrl-C does not cut a command off halfway. It ends when its stdin closes, however hats does.
    this.#process = spawn('/bin/sh', { env, cwd: '/', detached: true });
    // A shell that has gone is noticed by its closed output.
    for (const source of [this.#process, this.#process.stdin]) source.on('error', () => this.#close());
    this.#process.once('exit', () => this.#close());
  }

  async run(command: ShortCommand): Promise<Completed> {
    const { stdin, stdout, stderr } = this.#process;
    const mark = randomUUID();
    const said: Buffer[] = [];
    this.#setBusy(true);
    stdin.write(scriptOf(command, mark));
    try {
      const ended = await Promise.all([
        readUntil(stdout, mark, command.onOutput),
        readUntil(stderr, mark, (chunk) => said.push(chunk)),
      ]);
      if (ended.includes(false))
        throw new HatsError(`The shell that ran ${command.words[0]} for hats was ended from outside.`);
      const report = Buffer.concat(said).toString().split(' ');
      return { exitCode: Number(report.pop()), stderr: report.join(' ').trimEnd() };
    } catch (error) {
      this.#close();
      throw error;
    } finally {
      this.#setBusy(false);
    }
  }

  /** An idle shell does not keep the program alive, and soon leaves. */
  #setBusy(busy: boolean): void {
    const { stdin, stdout, stderr } = this.#process;
    for (const handle of [this.#process, ...([stdin, stdout, stderr] as Socket[])]) handle[busy ? 'ref' : 'unref']();
    clearTimeout(this.#idle);
    if (!busy) this.#idle = setTimeout(() => this.#close(), IDLE_MS).unref();
  }

  #close(): void {
    this.isOpen = false;
    this.#process.stdin.end();
  }
}

/**
 * Runs short, trusted commands, such as git's plumbing. Forking Node costs several times what most of those do, and
 * stops the event loop meanwhile; so they are started by shells that stay for a moment.
 */
export class ShellPool {
  #free: Shell[] = [];

  constructor(readonly env: NodeJS.ProcessEnv) {}

  async run(command: ShortCommand): Promise<Completed> {
    this.#free = this.#free.filter(({ isOpen }) => isOpen);
    const shell = this.#free.pop() ?? new Shell(this.env);
    const completed = await shell.run(command);
    this.#free.push(shell);
    return completed;
  }
}
