import { dirname } from 'node:path';
import { StringDecoder } from 'node:string_decoder';
import { LIMITS } from '../../base/limits.js';
import { byteLength, firstBytes, lastBytes, Tail } from '../../base/text.js';
import type { Exit, Launch } from '../../process/supervisor.js';
import type { AgentRequest } from '../backend.js';
import { KEY_VARIABLES } from './providers.js';

type Program = Pick<Launch, 'command' | 'args' | 'timeout'> & Partial<Pick<Launch, 'input' | 'env' | 'onOutput'>>;
export type RunProgram = (program: Program) => Promise<{ exit: Exit; output: string }>;

const HALF = LIMITS.toolOutputBytes / 2;

/** Both ends of a long text: an error is often at its start, and a summary at its end. */
export const shortened = (text: string) =>
  byteLength(text) <= 2 * HALF ? text : `${firstBytes(text, HALF)}\n[The middle is cut.]\n${lastBytes(text, HALF)}`;

/** Starts programs for a step's agent, with no model's key. */
export function programsOf({ supervisor, cwd, env, spec, sandboxed, signal, onOutput }: AgentRequest): RunProgram {
  const noKeys = Object.fromEntries(KEY_VARIABLES.map((name) => [name, undefined]));
  return async (program) => {
    const [tail, decoder] = [new Tail(HALF), new StringDecoder()];
    let head = '';
    const exit = await supervisor.run({
      cwd,
      signal,
      agent: { name: 'api', readOnly: spec.permissions === 'read-only' },
      writable: sandboxed,
      onOutput(chunk) {
        onOutput(chunk, 'stdout');
        if (head.length <= 2 * HALF) head += decoder.write(chunk);
        else tail.write(decoder.write(chunk));
      },
      ...program,
      env: { CI: 'true', ...env, ...noKeys, ...program.env },
    });
    return { exit, output: shortened(head + tail.text) };
  };
}

/** The sandbox gives each program a new temporary folder, while an agent expects to find what its last command left. */
export function withOneTemp({ sandboxed, tempFile }: AgentRequest, runProgram: RunProgram): RunProgram {
  if (!sandboxed) return runProgram;
  const temp = dirname(tempFile('tmp/.keep', ''));
  return ({ command, args, ...rest }) =>
    runProgram({ ...rest, command: 'env', args: [`TMPDIR=${temp}`, command, ...args] });
}
