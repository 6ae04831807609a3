import { existsSync } from 'node:fs';
import { KB } from '../../base/limits.js';
import { byteLength } from '../../base/text.js';
import type { AgentSpec } from '../../preset/agents.js';
import { findExecutable } from '../../process/which.js';
import type { AgentRequest, Backend } from '../backend.js';
import type { Adapter } from './adapter.js';
import { OutputReader } from './output-reader.js';

/** Linux limits a single argument to 128 KB. */
const MAX_ARGUMENT_BYTES = 100 * KB;

/** Creates a backend that starts the adapter's program once for each step. */
export function createCliBackend(adapter: Adapter): Backend & Adapter {
  return {
    ...adapter,
    run: (request) => runCli(adapter, request),
    commandLine: (spec) => buildCommandLine(adapter, spec),
  };
}

async function runCli(adapter: Adapter, request: AgentRequest): ReturnType<Backend['run']> {
  const { spec, prompt, promptFile, cwd, supervisor, signal, onRecord } = request;
  const env = { ...supervisor.env, ...request.env };
  const invocation = adapter.invoke({
    ...request,
    env,
    getPromptArgument: () => getPromptArgument(prompt, promptFile),
  });
  const { args, session } = invocation;
  const input = invocation.promptInArgs ? '' : (invocation.input ?? prompt);
  const command = spec.command ?? adapter.command ?? spec.name;
  const reader = new OutputReader({ ...adapter, session }, request);
  const exit = await supervisor.run({
    command,
    args,
    cwd,
    env: { ...request.env, ...invocation.env },
    input: session ? (stdin) => session.start(stdin, onRecord) : input,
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
  if (exit.code !== 'ENOENT') return { status: 'fatal', error: `${command} could not start (${exit.message}).` };
  return { status: 'fatal', error: explainMissingFile(command, adapter, cwd, env) };
}

/** The system reports ENOENT for a missing folder, interpreter or program alike, so this finds out which it was. */
function explainMissingFile(command: string, adapter: Adapter, cwd: string, env: NodeJS.ProcessEnv): string {
  if (!existsSync(cwd)) return `${command} could not start, because the folder ${cwd} is gone. Restore it.`;
  const path = findExecutable(command, cwd, env);
  if (path)
    return `${command} could not start, because the interpreter that ${path} names in its first line is missing.`;
  return describeMissingProgram(command, adapter);
}

/** `where` tells the user where to choose another backend. */
export function describeMissingProgram(
  program: string,
  { install }: Pick<Backend, 'install'>,
  where = 'with --backend',
): string {
  const fix = install
    ? `Install it (${install}), or choose another ${where}.`
    : 'Check its spelling, and that it is executable. Its arguments go in "args".';
  return `The agent command "${program}" was not found. ${fix}`;
}

export function getPromptArgument(prompt: string, promptFile: string): string {
  if (byteLength(prompt) > MAX_ARGUMENT_BYTES || prompt.includes('\0'))
    return `Read the whole of the file ${promptFile} and do what it says.`;
  // A leading dash would be read as an option.
  return prompt.startsWith('-') ? `\n${prompt}` : prompt;
}

function buildCommandLine(adapter: Adapter, spec: AgentSpec): string[] {
  const call = { spec, prompt: 'PROMPT', cwd: '.', env: {}, writable: ['GIT_DIR'], getPromptArgument: () => 'PROMPT' };
  const { args, env = {} } = adapter.invoke({ ...call, tempFile: (name) => `TEMP/${name}` });
  const variables = Object.entries(env).flatMap(([name, value]) => (value === undefined ? [] : `${name}=${value}`));
  return [
    ...(variables.length > 0 ? ['env', ...variables] : []),
    spec.command ?? adapter.command ?? spec.name,
    ...args,
  ];
}
