import { StringDecoder } from 'node:string_decoder';
import { toPrintable } from '../base/escapes.js';
import { FileAppender } from '../base/files.js';
import { MB } from '../base/limits.js';
import type { Masker } from '../base/masker.js';
import { TextTail } from '../base/text.js';
import type { Exit, Launch, Supervisor } from '../process/supervisor.js';
import { buildCheckScript, buildShellScript } from './command-line.js';
import { findFailureLines } from './failure-lines.js';

export interface ShellRequest extends Pick<Launch, 'cwd' | 'env' | 'timeout' | 'signal'> {
  /** The command, with its placeholders. */
  run: string;
  /** A check fails at its first failing line, and through a pipe into `tee`, `tail` or `cat`. */
  isCheck?: boolean;
  /** The value of each placeholder, by name. */
  values: ReadonlyMap<string, string>;
  /** The path of the file that receives all of the output. */
  log: string;
  /** How many bytes of the output's end to return. */
  tailBytes: number;
  masker: Masker;
  /** Receives the output as it arrives, with secrets masked. */
  onOutput?(chunk: Buffer): void;
}

export interface ShellResult {
  exit: Exit;
  /** The end of the output. If the start was cut, the first line names the log file. */
  output: string;
  /** Lines that mention a failure, from the part that was cut. */
  failureLines: string[];
}

/** Only this much of the output's start is searched for lines that mention a failure. */
const SEARCHED_BYTES = 2 * MB;

/** Runs a preset's shell command, with the same clean-up and bounded memory as an agent. */
export async function runShell(supervisor: Supervisor, request: ShellRequest): Promise<ShellResult> {
  const { run, values, log, tailBytes, cwd, timeout, signal } = request;
  const script = request.isCheck ? buildCheckScript(run, values) : buildShellScript(run, values);
  const logFile = new FileAppender(log);
  const tail = new TextTail(tailBytes);
  const decoder = new StringDecoder();
  const head: Buffer[] = [];
  let totalBytes = 0;
  const masking = request.masker.createByteStream();
  const recordOutput = (chunk: Buffer) => {
    if (chunk.length === 0) return;
    request.onOutput?.(chunk);
    if (totalBytes < SEARCHED_BYTES) head.push(chunk);
    totalBytes += chunk.length;
    logFile.write(chunk);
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
      onOutput: (chunk) => recordOutput(masking.write(chunk)),
    });
    recordOutput(masking.end());
    const text = toPrintable(tail.text).trimEnd();
    if (totalBytes <= tailBytes) return { exit, output: text, failureLines: [] };
    const failureLines = findFailureLines(Buffer.concat(head).toString('utf8', 0, totalBytes - tailBytes));
    return { exit, output: `[The start is cut. All of it is in ${log}]\n${text}`, failureLines };
  } finally {
    logFile.close();
  }
}
