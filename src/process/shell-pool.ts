import { randomUUID } from 'node:crypto';
import { on } from 'node:events';
import type { Socket } from 'node:net';
import { execa } from 'execa';
import { quote } from 'shlex';
import { HatsError } from '../base/errors.js';

export interface ShortCommand {
  words: string[];
  cwd: string;
  /** Added to the pool's environment. */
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

/** Prints the command's output, `mark`, its exit code and stderr, and `mark` again. In braces, half of it runs nothing. */
function scriptOf({ words, cwd, env, input }: ShortCommand, mark: string): string {
  const variables = Object.entries(env).map(([name, value]) =>
    value === undefined ? `unset ${name};` : `export ${name}=${quote(value)};`,
  );
  const command = `${variables.join(' ')} cd ${quote(cwd)} && exec ${words.map(quote).join(' ')} >&3 3>&-`;
  // A pipe costs two more processes.
  const fed =
    input.length > 0 ? `printf '${asFormat(input)}' | { ${command}; } 2>&1` : `exec </dev/null 2>&1; ${command}`;
  return `{ said=$(${fed}); printf '${mark}%s %s${mark}' $? "$said"; } 3>&1\n`;
}

class Shell {
  readonly #process;
  #idle?: NodeJS.Timeout;
  isOpen = true;

  constructor(env: NodeJS.ProcessEnv) {
    // In a group of its own, Ctrl-C does not cut a command off halfway. It ends when its stdin closes, however hats does.
    this.#process = execa('/bin/sh', {
      env,
      extendEnv: false,
      cwd: '/',
      detached: true,
      buffer: false,
      stderr: 'ignore',
      reject: false,
    });
    this.#process.once('exit', () => this.#close());
  }

  async run(command: ShortCommand): Promise<Completed> {
    const { stdin, stdout } = this.#process;
    const mark = randomUUID();
    this.#setBusy(true);
    stdin.write(scriptOf(command, mark));
    let held = Buffer.alloc(0);
    try {
      for await (const [chunk] of on(stdout, 'data', { close: ['close'] })) {
        held = Buffer.concat([held, chunk]);
        const at = held.indexOf(mark);
        // The mark may be cut in two, so its length is held back.
        const output = held.subarray(0, at >= 0 ? at : -mark.length);
        command.onOutput(output);
        held = held.subarray(output.length);
        const [, report = '', ended] = at >= 0 ? held.toString().split(mark) : [];
        if (ended === undefined) continue;
        const [exitCode, ...said] = report.split(' ');
        return { exitCode: Number(exitCode), stderr: said.join(' ') };
      }
      throw new HatsError(`The shell that ran ${command.words[0]} for hats was ended from outside.`);
    } catch (error) {
      this.#close();
      throw error;
    } finally {
      this.#setBusy(false);
    }
  }

  /** An idle shell does not keep the program alive, and soon leaves. */
  #setBusy(busy: boolean): void {
    const { stdin, stdout } = this.#process;
    for (const handle of [this.#process, stdin as Socket, stdout as Socket]) handle[busy ? 'ref' : 'unref']();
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

  constructor(private readonly env: NodeJS.ProcessEnv) {}

  async run(command: ShortCommand): Promise<Completed> {
    this.#free = this.#free.filter(({ isOpen }) => isOpen);
    const shell = this.#free.pop() ?? new Shell(this.env);
    const completed = await shell.run(command);
    this.#free.push(shell);
    return completed;
  }
}
