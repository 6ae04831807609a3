import { existsSync } from 'node:fs';
import { KB } from '../../base/limits.js';
import { byteLength } from '../../base/text.js';
import type { AgentSpec } from '../../preset/agents.js';
import { which } from '../../process/which.js';
import type { AgentRequest, Backend } from '../backend.js';
import type { Adapter } from './adapter.js';
import { OutputReader } from './output-reader.js';

/** Linux allows one argument 128 KB. */
const LONGEST_ARGUMENT = 100 * KB;

/** The backend that starts an adapter's program for each step. */
export function cliBackend(adapter: Adapter): Backend & Adapter {
  return { ...adapter, run: (request) => run(adapter, request), commandLine: (spec) => commandLine(adapter, spec) };
}

async function run(adapter: Adapter, request: AgentRequest): ReturnType<Backend['run']> {
  const { spec, prompt, promptFile, cwd, supervisor, signal, onRecord } = request;
  const env = { ...supervisor.env, ...request.env };
  const invocation = adapter.invoke({ ...request, env, promptArgument: () => promptArgument(prompt, promptFile) });
  const { args, session, promptInArgs, input = prompt } = invocation;
  const command = spec.command ?? adapter.command ?? spec.name;
  const reader = new OutputReader({ ...adapter, session }, request);
  const exit = await supervisor.run({
    command,
    args,
    cwd,
    env: { ...request.env, ...invocation.env },
    input: session ? (stdin) => session.start(stdin, onRecord) : promptInArgs ? '' : input,
    agent: { name: spec.command ?? spec.name, readOnly: spec.permissions === 'read-only' },
    writable: request.sandboxed,
    timeout: spec.timeout,
    idleTimeout: spec.idleTimeout,
    signal,
    onOutput(chunk, stream) {
      request.onOutput(chunk, stream);
      reader.write(chunk, stream);
    },
  });
  reader.close();
  await session?.close();
  if (exit.cause !== 'not-started') {
    for (const record of invocation.afterExit?.() ?? []) onRecord(record);
    return exit;
  }
  // The system has one error for a missing program, a missing interpreter and a missing folder.
  const fatal = (why: string) => ({ status: 'fatal', error: `${command} could not start${why}` }) as const;
  if (exit.code !== 'ENOENT') return fatal(` (${exit.message}).`);
  if (!existsSync(cwd)) return fatal(`, because the folder ${cwd} is gone. Restore it.`);
  const path = which(command, cwd, env);
  if (path) return fatal(`, because the interpreter that ${path} names in its first line is missing.`);
  return { status: 'fatal', error: notInstalled(command, adapter) };
}

export function notInstalled(program: string, { install }: Pick<Backend, 'install'>, where = 'with --backend'): string {
  const fix = install
    ? `Install it (${install}), or choose another ${where}.`
    : 'Check its spelling, and that it is executable. Its arguments go in "args".';
  return `The agent command "${program}" was not found. ${fix}`;
}

export function promptArgument(prompt: string, promptFile: string): string {
  if (byteLength(prompt) > LONGEST_ARGUMENT || prompt.includes('\0'))
    return `Read the whole of the file ${promptFile} and do what it says.`;
  // A leading dash would be read as an option.
  return prompt.startsWith('-') ? `\n${prompt}` : prompt;
}

function commandLine(adapter: Adapter, spec: AgentSpec): string[] {
  const call = { spec, prompt: 'PROMPT', cwd: '.', env: {}, writable: ['GIT_DIR'], promptArgument: () => 'PROMPT' };
  const { args, env = {} } = adapter.invoke({ ...call, tempFile: (name) => `TEMP/${name}` });
  const variables = Object.entries(env).flatMap(([name, value]) => (value === undefined ? [] : `${name}=${value}`));
  return [
    ...(variables.length > 0 ? ['env', ...variables] : []),
    spec.command ?? adapter.command ?? spec.name,
    ...args,
  ];
}
