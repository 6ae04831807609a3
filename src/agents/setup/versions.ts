import { TextTail } from '../../base/text.js';
import { describeExit, type Supervisor } from '../../process/supervisor.js';
import { findExecutable } from '../../process/which.js';

const TIMEOUT_SECONDS = 30;

export type Installation =
  | { state: 'missing' }
  | { state: 'installed'; path: string; version?: string }
  /** The program is on PATH, but `--version` failed. */
  | { state: 'broken'; path: string; problem: string };

/** Finds a program and asks it for its version. */
export async function inspectProgram(command: string, cwd: string, supervisor: Supervisor): Promise<Installation> {
  const path = findExecutable(command, cwd, supervisor.env);
  if (!path) return { state: 'missing' };
  const output = { stdout: new TextTail(2000), stderr: new TextTail(2000) };
  const exit = await supervisor.run({
    command: path,
    args: ['--version'],
    cwd,
    timeout: TIMEOUT_SECONDS,
    signal: new AbortController().signal,
    onOutput: (chunk, stream) => output[stream].write(chunk.toString()),
  });
  if (exit.cause !== 'exit' || exit.code !== 0) return { state: 'broken', path, problem: describeExit(exit) };
  const version = /\d+\.\d+(?:\.\d+)?(?:-[\w.]*\w)?/.exec(`${output.stdout.text}\n${output.stderr.text}`)?.[0];
  return { state: 'installed', path, version };
}

export function isVersionAtLeast(version: string, minimum: string): boolean {
  return version.localeCompare(minimum, 'en', { numeric: true }) >= 0;
}
