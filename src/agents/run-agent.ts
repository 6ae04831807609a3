import { after } from '../base/time.js';
import type { Usage } from '../base/usage.js';
import type { Supervisor } from '../process/supervisor.js';
import { type AgentRequest, promptArgument } from './call.js';
import { whyNotStarted } from './installed.js';
import { adapterOf, programOf } from './registry.js';
import { Transcript } from './transcript.js';
import { type CallVerdict, judgeCall, keepsBeingRefused } from './verdict.js';

export type AgentResult = CallVerdict & { usage?: Usage };

/** How long a CLI may hang after its final record. */
const LINGER_SECONDS = 5;

export async function runAgent(request: AgentRequest, supervisor: Supervisor): Promise<AgentResult> {
  const { spec, prompt, promptFile, cwd, env, signal } = request;
  const adapter = adapterOf(spec);
  const machine = { cwd, env: { ...supervisor.env, ...env } };
  const invocation = adapter.invoke({
    ...request,
    ...machine,
    promptArgument: () => promptArgument(prompt, promptFile),
  });
  const { dialogue } = invocation;

  const stop = new AbortController();
  const abort = () => stop.abort();
  let lingering: NodeJS.Timeout | undefined;
  const transcript: Transcript = new Transcript(request, { read: adapter.read, dialogue }, () => {
    if (keepsBeingRefused(transcript)) abort();
    else if (transcript.ended) lingering ??= after((adapter.lingers ?? LINGER_SECONDS) * 1000, abort);
    else if (lingering) {
      clearTimeout(lingering);
      lingering = undefined;
    }
  });
  signal.addEventListener('abort', abort);
  if (signal.aborted) abort();
  try {
    const exit = await supervisor.run({
      command: programOf(spec),
      args: invocation.args,
      cwd,
      env: { ...env, ...invocation.env },
      input: dialogue
        ? (stdin) => dialogue.start(stdin, (record) => transcript.add(record))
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
    await dialogue?.close();
    if (exit.cause === 'not-started') return { status: 'fatal', error: whyNotStarted(spec, exit, machine) };
    for (const record of invocation.afterExit?.() ?? []) transcript.add(record);
    // An answer that is whole has been paid for, whatever ended the process afterwards.
    const cutShort = exit.cause === 'aborted' || exit.cause === 'idle' || exit.cause === 'timeout';
    const hadFinished = cutShort && (transcript.ended || (exit.cause === 'aborted' && !signal.aborted));
    return { ...judgeCall(spec, transcript, hadFinished ? undefined : exit), usage: transcript.usage };
  } finally {
    clearTimeout(lingering);
    signal.removeEventListener('abort', abort);
  }
}
