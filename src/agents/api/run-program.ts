// Runs programs for the built-in agent: its shell commands, file tools and MCP servers.
import { dirname } from 'node:path';
import { StringDecoder } from 'node:string_decoder';
import { LIMITS } from '../../base/limits.js';
import { byteLength, TextTail, takeFirstBytes, takeLastBytes } from '../../base/text.js';
import type { Exit, Launch } from '../../process/supervisor.js';
import type { AgentRequest } from '../backend.js';
import { KEY_VARIABLES } from './providers.js';

type Program = Pick<Launch, 'command' | 'args' | 'timeout'> & Partial<Pick<Launch, 'input' | 'env' | 'onOutput'>>;
export type RunProgram = (program: Program) => Promise<{ exit: Exit; output: string }>;

const HALF_OUTPUT_BYTES = LIMITS.toolOutputBytes / 2;

/** Keeps both ends of a long text, because an error is often at the start and a summary at the end. */
export const truncateMiddle = (text: string) =>
  byteLength(text) <= 2 * HALF_OUTPUT_BYTES
    ? text
    : `${takeFirstBytes(text, HALF_OUTPUT_BYTES)}\n[The middle is cut.]\n${takeLastBytes(text, HALF_OUTPUT_BYTES)}`;

/** Returns a function that runs a program for the step, with the providers' API keys removed from its environment. */
export function createProgramRunner({
  supervisor,
  cwd,
  env,
  spec,
  sandboxed,
  signal,
  onOutput,
}: AgentRequest): RunProgram {
  const unsetApiKeys = Object.fromEntries(KEY_VARIABLES.map((name) => [name, undefined]));
  return async (program) => {
    const tail = new TextTail(HALF_OUTPUT_BYTES);
    const decoder = new StringDecoder();
    let head = '';
    const exit = await supervisor.run({
      cwd,
      signal,
      agent: { name: 'api', readOnly: spec.permissions === 'read-only' },
      writable: sandboxed,
      onOutput(chunk) {
        onOutput(chunk, 'stdout');
        if (head.length <= 2 * HALF_OUTPUT_BYTES) head += decoder.write(chunk);
        else tail.write(decoder.write(chunk));
      },
      ...program,
      env: { CI: 'true', ...env, ...unsetApiKeys, ...program.env },
    });
    return { exit, output: truncateMiddle(head + tail.text) };
  };
}

/**
 * Makes programs share one TMPDIR. The sandbox gives each program a new temporary folder, but an agent expects to find
 * the files that its last command left there.
 */
export function shareTempFolder({ sandboxed, tempFile }: AgentRequest, runProgram: RunProgram): RunProgram {
  if (!sandboxed) return runProgram;
  const temp = dirname(tempFile('tmp/.keep', ''));
  return ({ command, args, ...rest }) =>
    runProgram({ ...rest, command: 'env', args: [`TMPDIR=${temp}`, command, ...args] });
}
