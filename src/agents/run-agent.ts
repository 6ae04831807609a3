import { after } from '../base/time.js';
import type { Usage } from '../engine/usage.js';
import type { AgentRequest, Backend, CallOutcome } from './backend.js';
import { classifyCall } from './outcome/classify.js';
import { gracePeriod } from './outcome/grace-period.js';
import { withCost } from './prices.js';
import { type MessageRecord, Transcript } from './transcript.js';

/** Makes one call, ends it where waiting would gain nothing, and says how it went. */
export async function runAgent(
  backend: Backend,
  request: Omit<AgentRequest, 'onRecord'>,
  onMessage: (record: MessageRecord) => void,
): Promise<CallOutcome & { usage?: Usage; refused?: string[] }> {
  const { spec, signal } = request;
  const transcript = new Transcript(onMessage);
  const stop = new AbortController();
  const abort = () => stop.abort();
  let grace: number | undefined;
  let timer: NodeJS.Timeout | undefined;
  const onRecord: AgentRequest['onRecord'] = (record) => {
    transcript.add(record);
    const seconds = gracePeriod(transcript);
    if (seconds === grace) return;
    grace = seconds;
    clearTimeout(timer);
    if (seconds !== undefined) timer = after(seconds * 1000, abort);
  };
  signal.addEventListener('abort', abort);
  if (signal.aborted) abort();
  try {
    const exit = await backend.run({ ...request, signal: stop.signal, onRecord });
    if ('status' in exit) return { ...exit, usage: await withCost(spec, transcript) };
    // An answer that is whole has been paid for, whatever ended the process afterwards.
    const cutShort = exit.cause === 'aborted' || exit.cause === 'idle' || exit.cause === 'timeout';
    const ignoreExit = cutShort && (transcript.ended || (exit.cause === 'aborted' && !signal.aborted));
    const outcome = classifyCall(spec, transcript, ignoreExit ? undefined : exit);
    return { ...outcome, usage: await withCost(spec, transcript), refused: [...transcript.refused] };
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', abort);
  }
}
