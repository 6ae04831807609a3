import type { Writable } from 'node:stream';
import type { JsonObject } from '../../base/json.js';
import type { AgentRequest, Backend } from '../backend.js';
import type { AgentRecord } from '../records.js';

export interface Call
  extends Pick<AgentRequest, 'spec' | 'prompt' | 'cwd' | 'env' | 'writable' | 'readable' | 'sandboxed' | 'tempFile'> {
  /** The prompt as one argument: itself, or where it is too long, a line that names its file. */
  promptArgument(): string;
}

/** A two-way exchange with the CLI, for protocols where the prompt is not simply written to stdin. */
export interface Session {
  start(stdin: Writable, emit: (record: AgentRecord) => void): void;
  receive(message: JsonObject): void;
  /** Nothing more will be received. Resolves once every record has been emitted. */
  close(): Promise<void>;
}

export interface Invocation {
  args: string[];
  env?: NodeJS.ProcessEnv;
  /** Set where the prompt is among `args`. Otherwise it goes by stdin. */
  promptInArgs?: boolean;
  /** What goes to stdin, where that is not the prompt as it is. */
  input?: string;
  session?: Session;
  /** Records that can be had only once the CLI has exited. */
  afterExit?(): AgentRecord[];
}

/** All that hats knows about one CLI: a command line in, common records out. */
export interface Adapter extends Omit<Backend, 'run' | 'commandLine'> {
  invoke(call: Call): Invocation;
  /** Translates one line of a JSON stream. Absent where stdout is the assistant's plain text. */
  read?(record: JsonObject): AgentRecord[];
  /** For plain text that opens with a line of JSON: how to read it all, if that is a stream which hats knows. */
  recognise?(first: JsonObject): Adapter['read'];
  /** Takes the CLI's own decoration off one line of plain text. */
  undecorate?(line: string): string;
}

export const option = (flag: string, value: string | undefined) => (value ? [flag, value] : []);
