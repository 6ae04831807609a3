// An adapter describes one agent CLI: how to start it, and how to read its output. cli-backend.ts runs it.
import type { Writable } from 'node:stream';
import type { JsonObject } from '../../base/json.js';
import type { AgentRequest, Backend } from '../backend.js';
import type { AgentRecord } from '../records.js';

export interface AdapterCall
  extends Pick<AgentRequest, 'spec' | 'prompt' | 'cwd' | 'env' | 'writable' | 'readable' | 'sandboxed' | 'tempFile'> {
  /**
   * Returns the prompt as one argument. If it is too long for that, returns an instruction to read the prompt's file.
   */
  getPromptArgument(): string;
}

/** A two-way exchange with the CLI, for protocols where the prompt is not simply written to stdin. */
export interface Session {
  start(stdin: Writable, emit: (record: AgentRecord) => void): void;
  receive(message: JsonObject): void;
  /** Called when the CLI's output has ended. Resolves once every record has been emitted. */
  close(): Promise<void>;
}

/** How to start the CLI for one call. */
interface Invocation {
  args: string[];
  env?: NodeJS.ProcessEnv;
  /** True if the prompt is in `args`. Otherwise it is written to stdin. */
  promptInArgs?: boolean;
  /** Text to write to stdin instead of the unmodified prompt. */
  input?: string;
  session?: Session;
  /** Returns records that are available only after the CLI has exited. */
  afterExit?(): AgentRecord[];
}

/** All that hats knows about one CLI: how to start it, and how to turn its output into `AgentRecord`s. */
export interface Adapter extends Omit<Backend, 'run' | 'commandLine'> {
  invoke(call: AdapterCall): Invocation;
  /** Translates one line of a JSON stream. Absent where stdout is the assistant's plain text. */
  read?(line: JsonObject): AgentRecord[];
  /**
   * Called when output expected to be plain text starts with a line of JSON. Returns the reader for that stream format,
   * if hats knows the format.
   */
  detectFormat?(first: JsonObject): Adapter['read'];
  /** Removes the CLI's decoration, such as a prompt marker, from one line of plain text. */
  stripDecoration?(line: string): string;
}

export const optionalFlag = (flag: string, value: string | undefined) => (value ? [flag, value] : []);
