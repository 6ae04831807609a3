import { printable } from '../base/escapes.js';
import { lastBytes } from '../base/text.js';
import type { AgentSpec } from '../preset/agents.js';
import { describeExit, type Exit } from '../process/supervisor.js';
import { notInstalled } from './installed.js';
import { adapterOf, programOf } from './registry.js';
import type { Transcript } from './transcript.js';

/** `fatal` is a failure that no retry can mend. */
export type CallVerdict =
  | { status: 'ok' }
  | { status: 'interrupted' }
  | { status: 'failed' | 'fatal'; error: string }
  | { status: 'limited'; error: string; resetAt?: number };

export const isLoggedOut = ({ error }: Transcript) => error?.status === 401;

/** How a call went. `exit` is absent where hats ended a CLI that had nothing more to say. */
export function judgeCall(spec: AgentSpec, transcript: Transcript, exit: Exit | undefined): CallVerdict {
  const { error, limit, noise, text } = transcript;
  const program = programOf(spec);
  if (exit?.cause === 'aborted') return { status: 'interrupted' };
  if (exit?.cause === 'not-started')
    return {
      status: 'fatal',
      error: exit.code === 'ENOENT' ? notInstalled(spec) : `${program} ${describeExit(exit)}.`,
    };
  if (isLoggedOut(transcript))
    return { status: 'fatal', error: `${program} is not logged in. ${adapterOf(spec).login ?? ''}`.trim() };
  if (!error && (!exit || (exit.cause === 'exit' && exit.code === 0))) return { status: 'ok' };
  if (limit) return { status: 'limited', error: limit.message, resetAt: limit.resetAt };
  const said = lastBytes(printable(error?.message || noise.text.trim() || text.text).trim(), 1000);
  return {
    status: 'failed',
    error: `${program} ${exit && !error ? describeExit(exit) : 'reported an error'}${said ? `: ${said}` : '.'}`,
  };
}
