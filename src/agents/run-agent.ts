import { setCappedTimeout } from '../base/time.js';
import type { Usage } from '../engine/usage.js';
import type { Exit } from '../process/supervisor.js';
import type { AgentRequest, Backend, CallOutcome } from './backend.js';
import { classifyCall } from './outcome/classify.js';
import { chooseGracePeriod } from './outcome/grace-period.js';
import { addCost } from './prices.js';
import { type MessageRecord, Transcript } from './transcript.js';

/**
 * Makes one call to an agent and returns its outcome. It stops the agent early when waiting longer would gain nothing,
 * for example when a CLI hangs after its final record.
 */
export async function runAgent(
  backend: Backend,
  request: Omit<AgentRequest, 'onRecord'>,
  onMessage: (record: MessageRecord) => void,
): Promise<CallOutcome & { usage?: Usage; refused?: string[] }> {
  const { spec, signal } = request;
  const transcript = new Transcript(onMessage);
  const stop = new AbortController();
  const abort = () => stop.abort();
  let graceSeconds: number | undefined;
  let graceTimer: NodeJS.Timeout | undefined;
  const onRecord: AgentRequest['onRecord'] = (record) => {
    transcript.add(record);
    const seconds = chooseGracePeriod(transcript);
    // The running timer is kept, or else a CLI that keeps reporting retries would never be stopped.
    if (seconds === graceSeconds) return;
    graceSeconds = seconds;
    clearTimeout(graceTimer);
    if (seconds !== undefined) graceTimer = setCappedTimeout(seconds * 1000, abort);
  };
  signal.addEventListener('abort', abort);
  if (signal.aborted) abort();
  try {
    const result = await backend.run({ ...request, signal: stop.signal, onRecord });
    // A result with a status is already an outcome. Otherwise it is a process's exit, which must be classified.
    if ('status' in result) return { ...result, usage: await addCost(spec, transcript) };
    const outcome = classifyCall(spec, transcript, shouldIgnoreExit(result, transcript, signal) ? undefined : result);
    return { ...outcome, usage: await addCost(spec, transcript), refused: [...transcript.refused] };
  } finally {
    clearTimeout(graceTimer);
    signal.removeEventListener('abort', abort);
  }
}

/** Returns true if hats itself ended the process, for a reason that says nothing about the agent's answer. */
function shouldIgnoreExit(exit: Exit, transcript: Transcript, runSignal: AbortSignal): boolean {
  const wasStoppedByHats = exit.cause === 'aborted' || exit.cause === 'idle' || exit.cause === 'timeout';
  if (!wasStoppedByHats) return false;
  // A complete answer has been paid for, whatever ended the process afterwards.
  if (transcript.ended) return true;
  const gracePeriodExpired = exit.cause === 'aborted' && !runSignal.aborted;
  return gracePeriodExpired;
}
