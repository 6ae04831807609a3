import { printable } from '../../base/escapes.js';
import { lastBytes, oneLine } from '../../base/text.js';
import type { AgentSpec } from '../../preset/agents.js';
import { describeExit, type Exit } from '../../process/supervisor.js';
import type { CallOutcome } from '../backend.js';
import type { ProviderError } from '../records.js';
import { backendOf, programOf } from '../registry.js';
import type { Transcript } from '../transcript.js';
import { errorInReply, limitNotice, loggedOutNotice } from './error-patterns.js';
import { plausible, resetTime } from './reset-time.js';

/** What a call left to judge it by. */
interface Evidence {
  failed: boolean;
  /** What the CLI itself said was wrong: in a record, an exit code or in place of a reply, and last on stderr. */
  providerError?: ProviderError;
  stderr: string[];
  /** What of the reply could be a notice: its last line after a failure, and otherwise only the whole of it. */
  reply: string;
  /** Whether a model answered at all. */
  worked: boolean;
}

/** How a call went. `exit` is absent where hats ended a CLI that had nothing more to say. */
export function classifyCall(
  spec: AgentSpec,
  transcript: Transcript,
  exit: Exit | undefined,
  now = Date.now(),
): CallOutcome {
  if (exit?.cause === 'aborted') return { status: 'interrupted' };
  const evidence = evidenceOf(spec, transcript, exit, now);
  const fatal = startupError(spec, evidence) ?? loggedOut(spec, evidence);
  if (fatal) return { status: 'fatal', error: fatal };

  const notice = limitIn(evidence, spec.limitPatterns) ?? transcript.limit?.message;
  if (notice !== undefined) {
    const header = evidence.providerError?.retryAfter ? `retry-after: ${evidence.providerError.retryAfter}` : '';
    const resetAt =
      plausible(transcript.limit?.resetAt, now) ?? resetTime([notice, header, ...evidence.stderr].join('\n'), now);
    return { status: 'limited', error: oneLine(printable(notice), 300) || 'Rate limit exceeded', resetAt };
  }
  return evidence.failed ? { status: 'failed', error: whyFailed(spec, transcript, evidence, exit) } : { status: 'ok' };
}

const isClean = (exit: Exit | undefined) => !exit || (exit.cause === 'exit' && exit.code === 0);

function evidenceOf(spec: AgentSpec, transcript: Transcript, exit: Exit | undefined, now: number): Evidence {
  const { retrying, ended, usedTools, worked, hasRecords } = transcript;
  const text = printable(transcript.text.text).trim();
  const lastLine = text.split('\n').findLast((line) => !line.startsWith('/')) ?? '';
  const error = transcript.error ?? errorInReply(isClean(exit) ? text : lastLine);
  const unfinished = !ended && (retrying !== undefined || !exit);
  const failed = error !== undefined || !isClean(exit) || !hasRecords || unfinished;
  // After a tool call, the model may be repeating what the tool said. The CLI's own notice then names its reset.
  const whole = usedTools && resetTime(text, now) === undefined ? '' : text;
  const status = exit?.cause === 'exit' ? backendOf(spec).statusOfExit?.[exit.code] : undefined;
  const said = error?.message ? error : retrying;
  // An agent that ran out of time, or did its work, may have printed anything along the way.
  const stderrCounts = failed ? exit?.cause !== 'timeout' || !worked : !worked;
  return {
    failed,
    providerError: failed ? { ...said, message: said?.message ?? '', status: said?.status ?? status } : undefined,
    stderr: stderrCounts ? lastMessages(transcript.log.text) : [],
    reply: failed ? lastLine : whole,
    worked,
  };
}

const STACK_FRAME = /\n[ \t]+at .*/g;
/** An attempt that the CLI went on from, or what a crash report adds after its cause. */
const IRRELEVANT = /^.*\bretrying\b|^Attempt \d+ failed|^Location:|^.*\bRUST_BACKTRACE=|^\(request_id:|^Node\.js v/i;

/** The last messages on stderr. Each is a line, with the indented lines under it. */
function lastMessages(log: string): string[] {
  const messages = printable(log)
    .replace(STACK_FRAME, '')
    .split(/\n(?![ \t])/);
  return messages.filter((message) => /\w/.test(message) && !IRRELEVANT.test(message)).slice(-5);
}

function startupError(spec: AgentSpec, { failed, stderr }: Evidence): string | undefined {
  const said = stderr.join('\n');
  const found = backendOf(spec).startupErrors?.find(({ says }) => failed && says.test(said));
  return found && `${programOf(spec)} refused to start (${oneLine(said, 300)}). ${found.fix}`;
}

function loggedOut(spec: AgentSpec, { failed, providerError, stderr, reply, worked }: Evidence): string | undefined {
  const status = providerError?.status;
  if (status === 429 || (status ?? 0) >= 500) return undefined;
  const { message = '' } = providerError ?? {};
  const notice = [
    status === 401 && (message || stderr.join('\n') || 'status 401'),
    loggedOutNotice.isIn(message) && message,
    failed && !worked && stderr.findLast((words) => loggedOutNotice.isIn(words)),
    failed && loggedOutNotice.isAllOf(reply) && reply,
  ].find(Boolean);
  if (!notice) return undefined;
  const fix = backendOf(spec).login ?? 'Start it by hand and log in.';
  return `${programOf(spec)} is not logged in (${oneLine(printable(notice), 300)}). ${fix}`;
}

/** The words that announce a limit, if the call met one. */
function limitIn({ providerError, stderr, reply, worked }: Evidence, phrases: string[]): string | undefined {
  const { status, message = '' } = providerError ?? {};
  if (status === 429 || limitNotice.isIn(message, phrases)) return message;
  // The CLI has named another cause, such as a server error.
  if (status !== undefined) return undefined;
  if (limitNotice.isAllOf(reply, phrases)) return reply;
  // Once an agent has worked, all before the last message may be the output of its own tests.
  return stderr.slice(worked ? -1 : 0).findLast((words) => limitNotice.isIn(words, phrases));
}

function whyFailed(
  spec: AgentSpec,
  { retrying, log, text }: Transcript,
  { providerError }: Evidence,
  exit: Exit | undefined,
): string {
  const words = providerError?.message || log.text.trim() || text.text;
  const said = lastBytes(printable(words).trim(), 1000);
  let how = 'ended without an answer that hats can read';
  if (providerError?.message && providerError.message !== retrying?.message) how = 'reported an error';
  else if (exit && !isClean(exit)) how = describeExit(exit);
  return `${programOf(spec)} ${how}${said ? `: ${said}` : '.'}`;
}
