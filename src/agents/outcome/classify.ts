import { printable } from '../../base/escapes.js';
import { lastBytes, oneLine } from '../../base/text.js';
import type { AgentSpec } from '../../preset/agents.js';
import { describeExit, type Exit } from '../../process/supervisor.js';
import type { CallOutcome } from '../backend.js';
import type { ProviderError } from '../records.js';
import { backendOf, programOf } from '../registry.js';
import type { Transcript } from '../transcript.js';
import { type ErrorKind, errorInReply, kindOfError, kindOfReply } from './error-kinds.js';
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
  const fatal = startupError(spec, evidence);
  if (fatal) return { status: 'fatal', error: fatal };

  const { limit, lastRefused } = transcript;
  const { kind, notice = '' } =
    sortError(evidence, spec.limitPatterns) ?? (limit ? { kind: 'limit', notice: limit.message } : {});
  const error = oneLine(printable(notice), 300);
  if (kind === 'login') {
    const fix = backendOf(spec).login ?? 'Start it by hand and log in.';
    return { status: 'fatal', error: `${programOf(spec)} is not logged in (${error}). ${fix}` };
  }
  if (kind === 'outage') return { status: 'limited', cause: kind, error };
  if (kind) {
    const header = evidence.providerError?.retryAfter ? `retry-after: ${evidence.providerError.retryAfter}` : '';
    const resetAt = plausible(limit?.resetAt, now) ?? resetTime([notice, header, ...evidence.stderr].join('\n'), now);
    return { status: 'limited', cause: kind === 'credit' ? kind : undefined, error, resetAt };
  }
  if (evidence.failed) return { status: 'failed', error: whyFailed(spec, transcript, evidence, exit) };
  if (lastRefused === undefined || transcript.ended) return { status: 'ok' };
  return {
    status: 'failed',
    error: `${programOf(spec)} refused a call of the tool ${lastRefused}, and ended the turn there.`,
    feedback: `The last attempt was ended when this call was refused: ${lastRefused}. Do the work without it.`,
  };
}

const isClean = (exit: Exit | undefined) => !exit || (exit.cause === 'exit' && exit.code === 0);

function evidenceOf(spec: AgentSpec, transcript: Transcript, exit: Exit | undefined, now: number): Evidence {
  const { retrying, ended, usedTools, worked, hasRecords } = transcript;
  const text = printable(transcript.text.text).trim();
  const lastLine = text.split('\n').findLast((line) => !line.startsWith('/')) ?? '';
  const error = transcript.error ?? errorInReply(isClean(exit) ? text : lastLine);
  // A CLI may end in good order after its retries, with no error and no answer.
  const unfinished = ended ? retrying !== undefined && !worked : retrying !== undefined || !exit;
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

/** The kind of error that the call met, if hats knows it, and the words that say so. */
function sortError(
  { failed, providerError, stderr, reply, worked }: Evidence,
  phrases: string[],
): { kind: ErrorKind; notice: string } | undefined {
  const { status, message = '' } = providerError ?? {};
  const reported = kindOfError({ status, message }, phrases);
  if (reported) return { kind: reported, notice: message || stderr.at(-1) || `status ${status}` };
  // The CLI has named another cause.
  if (status !== undefined) return undefined;

  // A call that went well can only have been told to wait, or to pay.
  const counts = (kind: ErrorKind | undefined, trusted: boolean): kind is ErrorKind =>
    kind === 'limit' || kind === 'credit' || (kind !== undefined && trusted);
  const replied = kindOfReply(reply, phrases);
  if (counts(replied, failed)) return { kind: replied, notice: reply };
  // Once an agent has worked, its stderr may be that of its own tests.
  for (const notice of stderr.slice(worked ? -1 : 0).reverse()) {
    const kind = kindOfError({ message: notice }, phrases);
    if (counts(kind, failed && !worked)) return { kind, notice };
  }
  return undefined;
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
