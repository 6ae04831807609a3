import { StringDecoder } from 'node:string_decoder';
import { printable } from '../base/escapes.js';
import { Spool } from '../base/files.js';
import { Tail } from '../base/text.js';
import type { Exit, Launch, Supervisor } from '../process/supervisor.js';
import { scriptFor } from './command-line.js';

export interface ShellRequest extends Pick<Launch, 'cwd' | 'env' | 'timeout' | 'signal'> {
  run: string;
  values: ReadonlyMap<string, string>;
  /** Gets all of the output. */
  log: string;
  /** How many bytes of the output's end to return. */
  keep: number;
}

export interface ShellResult {
  exit: Exit;
  /** The end of the output; after a cut, it says where the rest is. */
  output: string;
}

/** Runs a preset's shell command, with the same clean-up and bounded memory as an agent. */
export async function runShell(supervisor: Supervisor, request: ShellRequest): Promise<ShellResult> {
  const { run, values, log, keep, cwd, timeout, signal } = request;
  const script = scriptFor(run, values);
  const [spool, tail, decoder] = [new Spool(log), new Tail(keep), new StringDecoder()];
  let size = 0;
  const onOutput = (chunk: Buffer) => {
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
      onOutput,
    });
    const text = printable(tail.text).trimEnd();
    return { exit, output: size > keep ? `[The start is cut. All of it is in ${log}]\n${text}` : text };
  } finally {
    spool.close();
  }
}
