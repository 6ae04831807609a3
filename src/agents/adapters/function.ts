// A backend that calls a JavaScript function, for programs that use hats as a library.
import { getErrorMessage } from '../../base/errors.js';
import { setCappedTimeout } from '../../base/time.js';
import type { AgentRequest, Backend, CallOutcome } from '../backend.js';

export interface AgentCall {
  prompt: string;
  /** The hat's key, or `@coordinator`. */
  hat: string;
  topics: string[];
  iteration: number;
  /** The working directory, or the step's worktree. */
  cwd: string;
  /** Fires when the step times out or the run is aborted. */
  signal: AbortSignal;
}

/** A function used instead of an agent CLI. It returns the reply. If it throws, the step fails. */
export type AgentFunction = (call: AgentCall) => string | Promise<string>;

type StepIdentity = Pick<AgentCall, 'hat' | 'topics' | 'iteration'>;

export const createFunctionBackend = (agent: AgentFunction, step: StepIdentity): Backend => ({
  run: (request) => callFunction(agent, step, request),
});

async function callFunction(
  agent: AgentFunction,
  { hat, topics, iteration }: StepIdentity,
  { spec, prompt, cwd, signal, onRecord, onOutput }: AgentRequest,
): Promise<CallOutcome> {
  if (signal.aborted) return { status: 'interrupted' };
  const stop = new AbortController();
  const abort = () => stop.abort(new Error(`it timed out after ${spec.timeout} s`));
  const timer = setCappedTimeout(spec.timeout * 1000, abort);
  signal.addEventListener('abort', abort);
  const stopped = new Promise<never>((_, reject) =>
    stop.signal.addEventListener('abort', () => reject(stop.signal.reason)),
  );
  let text: unknown;
  try {
    text = await Promise.race([stopped, agent({ hat, topics, iteration, prompt, cwd, signal: stop.signal })]);
  } catch (error) {
    return signal.aborted
      ? { status: 'interrupted' }
      : { status: 'failed', error: `The agent function failed: ${getErrorMessage(error)}` };
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', abort);
  }
  if (typeof text !== 'string')
    return { status: 'fatal', error: `The agent function returned ${typeof text}. Return the reply as a string.` };
  onOutput(Buffer.from(text), 'stdout');
  onRecord({ type: 'text', text });
  return { status: 'ok' };
}
