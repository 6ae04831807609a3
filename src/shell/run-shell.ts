import { StringDecoder } from 'node:string_decoder';
import { printable } from '../base/escapes.js';
import { Spool } from '../base/files.js';
import { MB } from '../base/limits.js';
import type { Masker } from '../base/masker.js';
import { Tail } from '../base/text.js';
import type { Exit, Launch, Supervisor } from '../process/supervisor.js';
import { scriptFor } from './command-line.js';
import { failureLines } from './failure-lines.js';

export interface ShellRequest extends Pick<Launch, 'cwd' | 'env' | 'timeout' | 'signal'> {
  run: string;
  values: ReadonlyMap<string, string>;
  /** Gets all of the output. */
  log: string;
  /** How many bytes of the output's end to return. */
  keep: number;
  masker: Masker;
  /** Gets the output too, once it is masked. */
  onOutput?(chunk: Buffer): void;
}

export interface ShellResult {
  exit: Exit;
  /** The end of the output; after a cut, it says where the rest is. */
  output: string;
  /** Lines that speak of a failure, from the part that was cut. */
  clues: string[];
}

const SEARCHED_BYTES = 2 * MB;

/** Runs a preset's shell command, with the same clean-up and bounded memory as an agent. */
export async function runShell(supervisor: Supervisor, request: ShellRequest): Promise<ShellResult> {
  const { run, values, log, keep, cwd, timeout, signal } = request;
  const script = scriptFor(run, values);
  const [spool, tail, decoder] = [new Spool(log), new Tail(keep), new StringDecoder()];
  const head: Buffer[] = [];
  let size = 0;
  const masking = request.masker.stream();
  const take = (chunk: Buffer) => {
    if (chunk.length === 0) return;
    request.onOutput?.(chunk);
    if (size < SEARCHED_BYTES) head.push(chunk);
    size += chunk.length;
    spool.write(chunk);
    tail.write(decoder.write(chunk));
  };
  try {
    // One pipe for both streams keeps their lines in order.
    const args = ['-c', `exec 2>&1; ${script.text}`];
    const exit = await supervisor.run({
      command: '/bin/sh',
      args,
      cwd,
      env: { ...request.env, ...script.env },
      timeout,
      signal,
      onOutput: (chunk) => take(masking.write(chunk)),
    });
    take(masking.end());
    const text = printable(tail.text).trimEnd();
    if (size <= keep) return { exit, output: text, clues: [] };
    const clues = failureLines(Buffer.concat(head).toString('utf8', 0, size - keep));
    return { exit, output: `[The start is cut. All of it is in ${log}]\n${text}`, clues };
  } finally {
    spool.close();
  }
}
