// Decides how a call to an agent ended, from its records and its exit. The hard part is to tell a provider's message,
// such as "usage limit reached", from a model or a test that merely mentions one.
import { toPrintable } from '../../base/escapes.js';
import { takeLastBytes, toOneLine } from '../../base/text.js';
import type { AgentSpec } from '../../preset/agents.js';
import { describeExit, type Exit } from '../../process/supervisor.js';
import type { CallOutcome } from '../backend.js';
import type { ProviderError } from '../records.js';
import { getBackend, getProgramName } from '../registry.js';
import type { Transcript } from '../transcript.js';
import { classifyError, classifyReply, type ErrorKind, findErrorInReply } from './error-kinds.js';
import { keepIfPlausible, parseResetTime } from './reset-time.js';

const MAX_QUOTED_LENGTH = 300;
const MAX_DETAILS_BYTES = 1000;
const MAX_STDERR_MESSAGES = 5;

/** The parts of a call's output that decide its outcome. */
interface CallFacts {
  failed: boolean;
  /** The error that the CLI reported: in a record, through its exit code, or in place of a reply. */
  providerError?: ProviderError;
  /** The last messages on stderr. It is empty when they cannot be trusted to explain the outcome. */
  stderr: string[];
  /** The part of the reply that could be a provider's message: the last line after a failure, otherwise all of it. */
  reply: string;
  /** Whether a model answered at all. */
  hasAnswered: boolean;
}

/**
 * Returns a call's outcome. `exit` is undefined if hats stopped the CLI after its final record, or when its grace
 * period ran out (see grace-period.ts). Only the records decide the outcome then.
 */
export function classifyCall(
  spec: AgentSpec,
  transcript: Transcript,
  exit: Exit | undefined,
  now = Date.now(),
): CallOutcome {
  if (exit?.cause === 'aborted') return { status: 'interrupted' };
  const facts = collectFacts(spec, transcript, exit, now);
  const fatal = describeStartupError(spec, facts);
  if (fatal) return { status: 'fatal', error: fatal };

  const { limit, lastRefused } = transcript;
  const knownError = findKnownError(facts, spec.limitPatterns);
  if (knownError) return classifyKnownError(knownError, spec, facts, limit?.resetAt, now);
  if (limit)
    return classifyKnownError({ kind: 'limit', providerMessage: limit.message }, spec, facts, limit.resetAt, now);
  if (facts.failed) return { status: 'failed', error: describeFailure(spec, transcript, facts, exit) };
  // Some CLIs exit cleanly at a refused tool call, with no final record and the work unfinished.
  if (lastRefused === undefined || transcript.ended) return { status: 'ok' };
  return {
    status: 'failed',
    error: `${getProgramName(spec)} refused a call of the tool ${lastRefused}, and ended the turn there.`,
    feedback: `The last attempt was ended when this call was refused: ${lastRefused}. Do the work without it.`,
  };
}

/** An error of a kind that hats recognises, with the text that shows it. */
interface KnownError {
  kind: ErrorKind;
  providerMessage: string;
}

function classifyKnownError(
  { kind, providerMessage }: KnownError,
  spec: AgentSpec,
  facts: CallFacts,
  reportedResetAt: number | undefined,
  now: number,
): CallOutcome {
  const error = toOneLine(toPrintable(providerMessage), MAX_QUOTED_LENGTH);
  if (kind === 'login') {
    const fix = getBackend(spec).login ?? 'Start it by hand and log in.';
    return { status: 'fatal', error: `${getProgramName(spec)} is not logged in (${error}). ${fix}` };
  }
  if (kind === 'outage') return { status: 'limited', cause: kind, error };

  const retryAfter = facts.providerError?.retryAfter;
  const header = retryAfter ? `retry-after: ${retryAfter}` : '';
  const allText = [providerMessage, header, ...facts.stderr].join('\n');
  const resetAt = keepIfPlausible(reportedResetAt, now) ?? parseResetTime(allText, now);
  return { status: 'limited', cause: kind === 'credit' ? kind : undefined, error, resetAt };
}

const isCleanExit = (exit: Exit | undefined) => !exit || (exit.cause === 'exit' && exit.code === 0);

function collectFacts(spec: AgentSpec, transcript: Transcript, exit: Exit | undefined, now: number): CallFacts {
  const { retrying, ended, usedTools, hasAnswered, hasRecords } = transcript;
  const text = toPrintable(transcript.text.text).trim();
  // A line that starts with a slash is advice from the CLI, such as "/upgrade to increase your usage limit".
  const lastLine = text.split('\n').findLast((line) => !line.startsWith('/')) ?? '';
  const error = transcript.error ?? findErrorInReply(isCleanExit(exit) ? text : lastLine);
  // A CLI may send its final record after giving up on its retries, with no error and no answer.
  const wasRetrying = retrying !== undefined;
  const unfinished = ended ? wasRetrying && !hasAnswered : wasRetrying || !exit;
  const failed = error !== undefined || !isCleanExit(exit) || !hasRecords || unfinished;
  // An agent that succeeded, or timed out while working, may have printed anything to stderr along the way.
  const isStderrRelevant = !hasAnswered || (failed && exit?.cause !== 'timeout');
  const stderr = isStderrRelevant ? findLastMessages(transcript.log.text) : [];

  if (!failed) {
    // After a tool call, the model may be quoting the tool. A real limit message would then include a reset time.
    const mayQuoteTool = usedTools && parseResetTime(text, now) === undefined;
    return { failed, stderr, reply: mayQuoteTool ? '' : text, hasAnswered };
  }

  const exitStatus = exit?.cause === 'exit' ? getBackend(spec).httpStatusByExitCode?.[exit.code] : undefined;
  const reported = error?.message ? error : retrying;
  const providerError = { ...reported, message: reported?.message ?? '', status: reported?.status ?? exitStatus };
  return { failed, providerError, stderr, reply: lastLine, hasAnswered };
}

const STACK_FRAME = /\n[ \t]+at .*/g;
/** Matches a failed attempt that the CLI retried, and the lines that a crash report prints after its cause. */
const IRRELEVANT = /^.*\bretrying\b|^Attempt \d+ failed|^Location:|^.*\bRUST_BACKTRACE=|^\(request_id:|^Node\.js v/i;

/** The last messages on stderr. Each is a line, with the indented lines under it. */
function findLastMessages(log: string): string[] {
  const messages = toPrintable(log)
    .replace(STACK_FRAME, '')
    .split(/\n(?![ \t])/);
  return messages.filter((message) => /\w/.test(message) && !IRRELEVANT.test(message)).slice(-MAX_STDERR_MESSAGES);
}

function describeStartupError(spec: AgentSpec, { failed, stderr }: CallFacts): string | undefined {
  if (!failed) return undefined;
  const output = stderr.join('\n');
  const match = getBackend(spec).startupErrors?.find(({ pattern }) => pattern.test(output));
  if (!match) return undefined;
  return `${getProgramName(spec)} refused to start (${toOneLine(output, MAX_QUOTED_LENGTH)}). ${match.fix}`;
}

/** Looks for a recognised error in the CLI's own report, then in the reply, then on stderr. */
function findKnownError(
  { failed, providerError, stderr, reply, hasAnswered }: CallFacts,
  limitPatterns: string[],
): KnownError | undefined {
  const { status, message = '' } = providerError ?? {};
  const reported = classifyError({ status, message }, limitPatterns);
  if (reported) return { kind: reported, providerMessage: message || stderr.at(-1) || `status ${status}` };
  // A status that hats does not recognise means that the call failed for another reason.
  if (status !== undefined) return undefined;

  // A limit or a lack of credit counts even if the call seemed to succeed. Other kinds count only after a failure.
  const isLimitOrCredit = (kind: ErrorKind) => kind === 'limit' || kind === 'credit';
  const replyKind = classifyReply(reply, limitPatterns);
  if (replyKind && (failed || isLimitOrCredit(replyKind))) return { kind: replyKind, providerMessage: reply };

  // Once the model has answered, stderr may hold the output of the project's tests, so only its last message is read.
  const candidates = hasAnswered ? stderr.slice(-1) : stderr;
  const failedBeforeAnswering = failed && !hasAnswered;
  for (const providerMessage of candidates.toReversed()) {
    const kind = classifyError({ message: providerMessage }, limitPatterns);
    if (kind && (failedBeforeAnswering || isLimitOrCredit(kind))) return { kind, providerMessage };
  }
  return undefined;
}

function describeFailure(
  spec: AgentSpec,
  { retrying, log, text }: Transcript,
  { providerError }: CallFacts,
  exit: Exit | undefined,
): string {
  const output = providerError?.message || log.text.trim() || text.text;
  const details = takeLastBytes(toPrintable(output).trim(), MAX_DETAILS_BYTES);
  let summary = 'ended without an answer that hats can read';
  if (providerError?.message && providerError.message !== retrying?.message) summary = 'reported an error';
  else if (exit && !isCleanExit(exit)) summary = describeExit(exit);
  return `${getProgramName(spec)} ${summary}${details ? `: ${details}` : '.'}`;
}
