import { after } from '../base/time.js';
import type { Usage } from '../base/usage.js';
import type { Supervisor } from '../process/supervisor.js';
import { type AgentRequest, promptArgument } from './call.js';
import { whyNotStarted } from './installed.js';
import { gracePeriod } from './outcome/grace-period.js';
import { type CallOutcome, classifyCall } from './outcome/verdict.js';
import { adapterOf, programOf } from './registry.js';
import { Transcript } from './transcript.js';

export type AgentResult = CallOutcome & { usage?: Usage };

export async function runAgent(request: AgentRequest, supervisor: Supervisor): Promise<AgentResult> {
  const { spec, prompt, promptFile, cwd, env, signal } = request;
  const adapter = adapterOf(spec);
  const machine = { cwd, env: { ...supervisor.env, ...env } };
  const invocation = adapter.invoke({
    ...request,
    ...machine,
    promptArgument: () => promptArgument(prompt, promptFile),
  });
  const { session } = invocation;

  const stop = new AbortController();
  const abort = () => stop.abort();
  let grace: number | undefined;
  let timer: NodeJS.Timeout | undefined;
  const transcript: Transcript = new Transcript(request, { ...adapter, session }, () => {
    const seconds = gracePeriod(transcript);
    if (seconds === grace) return;
    grace = seconds;
    clearTimeout(timer);
    if (seconds !== undefined) timer = after(seconds * 1000, abort);
  });
  signal.addEventListener('abort', abort);
  if (signal.aborted) abort();
  try {
    const exit = await supervisor.run({
      command: programOf(spec),
      args: invocation.args,
      cwd,
      env: { ...env, ...invocation.env },
      input: session
        ? (stdin) => session.start(stdin, (record) => transcript.add(record))
        : invocation.promptInArgs
          ? ''
          : prompt,
      timeout: spec.timeout,
      idleTimeout: spec.idleTimeout,
      signal: stop.signal,
      onOutput(chunk, stream) {
        request.onOutput(chunk, stream);
        transcript.write(chunk, stream);
      },
    });
    transcript.close();
    await session?.close();
    if (exit.cause === 'not-started') return { status: 'fatal', error: whyNotStarted(spec, exit, machine) };
    for (const record of invocation.afterExit?.() ?? []) transcript.add(record);
    // An answer that is whole has been paid for, whatever ended the process afterwards.
    const cutShort = exit.cause === 'aborted' || exit.cause === 'idle' || exit.cause === 'timeout';
    const saidAll = cutShort && (transcript.ended || (exit.cause === 'aborted' && !signal.aborted));
    return { ...classifyCall(spec, transcript, saidAll ? undefined : exit), usage: transcript.usage };
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', abort);
  }
}
