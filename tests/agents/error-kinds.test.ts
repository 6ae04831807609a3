import { describe, expect, it } from 'vitest';
import { classifyError, ERROR_KINDS } from '../../src/agents/outcome/error-kinds.js';
import { jsonLines, NOW, replay } from './support.js';

const WORDINGS = {
  credit: [
    'Credit balance is too low',
    'Credit balance too low · Add funds',
    '400 Your credit balance is too low to access the Anthropic API.',
    'You have reached your specified API usage limits.',
    'You have reached your specified workspace API usage limits.',
    'Your workspace is out of credits. Add credits to continue.',
    "You're out of usage credits",
    'Error: Out of Credits',
    'Your org is out of usage',
    'You hit your spend cap set in your workspace.',
    "You've hit your monthly spend limit",
    "You've hit your org's monthly usage limit",
    '{"error":{"code":"insufficient_quota"}}',
    'You exceeded your current quota, please check your plan. See https://platform.openai.com/docs',
    'Quota exceeded. Check your plan and billing details.',
  ],
  limit: [
    "You've hit your weekly limit",
    "You're out of extra usage",
    'Claude AI usage limit reached',
    'Limit reached · resets 2am',
    'Quota exceeded for metric: requests per minute',
    'You exceeded your current quota, please check your plan. See https://ai.google.dev/gemini-api/docs',
    'Too Many Requests',
    'The request was throttled by the service',
    'RESOURCE_EXHAUSTED',
    'last status: 429',
  ],
  login: [
    'You are not logged in',
    "Invalid or missing API key. Run 'amp login' to authenticate.",
    'API key required for headless mode. Please run `amp login` first.',
    'Authentication failed',
    'OAuth token has expired',
    "Session expired and could not be refreshed. Run 'amp login' to authenticate.",
    '401 Unauthorized',
  ],
  outage: [
    '{"type":"overloaded_error","message":"Overloaded"}',
    'Selected model is at capacity. Please try a different model.',
    "We're currently experiencing high demand, which may cause temporary errors.",
    'The service is currently unavailable.',
    'Bad Gateway',
    'HTTP 520',
    'API Error: Connection error.',
    'Unable to connect to API',
    'Reconnecting... waiting for network',
    'TypeError: fetch failed',
    'getaddrinfo EAI_AGAIN',
  ],
};
const CASES = Object.entries(WORDINGS).flatMap(([kind, notices]) => notices.map((notice) => [notice, kind]));
const kindOf = ({ status, cause }) => ({ fatal: 'login', limited: cause ?? 'limit' })[status] ?? status;
const codexFails = (message) =>
  replay('codex', { stdout: jsonLines({ type: 'turn.failed', error: { message } }), code: 1 });

describe('the table of errors', () => {
  it('has no wording without a case here', () => {
    const untested = ERROR_KINDS.flatMap(({ kind, wordings }) =>
      wordings.filter((wording) => !WORDINGS[kind].some((notice) => new RegExp(wording, 'i').test(notice))),
    );
    expect(untested).toEqual([]);
  });

  it.each(CASES)('classifies %j as %s, in a record or on stderr', (notice, kind) => {
    expect(kindOf(codexFails(notice))).toBe(kind);
    expect(kindOf(replay('amp', { stderr: notice, code: 1 }))).toBe(kind);
  });

  it.each(CASES)('finds no error when an agent writes about %j', (notice) => {
    expect(replay('custom', { stdout: `The client now handles "${notice}".` }).status).toBe('ok');
    expect(replay('custom', { stdout: `I added a test for: ${notice}`, code: 1 }).status).toBe('failed');
  });

  it.each([
    [402, '', 'credit'],
    [400, 'Your credit balance is too low', 'credit'],
    [429, 'insufficient_quota', 'credit'],
    [429, 'Overloaded', 'limit'],
    [503, 'authentication failed upstream', 'outage'],
    [400, 'API key not valid', 'login'],
    [400, 'overloaded function', undefined],
  ])('classifies the status %i with %j as %s', (status, message, kind) =>
    expect(classifyError({ status, message })).toBe(kind),
  );

  it('does not mistake the output of an agent’s tests for an outage', () => {
    const call = { stdout: 'I ran the tests.', stderr: 'Error: connect ECONNREFUSED 127.0.0.1:5432', code: 1 };
    expect(replay('custom', call).status).toBe('failed');
  });

  it('reads when a spending cap lifts', () => {
    const notice =
      'You have reached your specified API usage limits. You will regain access on 2026-12-22 at 00:00 UTC.';
    expect(codexFails(notice)).toMatchObject({ cause: 'credit', resetAt: NOW + 12 * 3_600_000 });
  });

  it('lets a CLI try three times before it ends one that cannot get through', () => {
    const retry = { type: 'system', subtype: 'api_retry', error: 'unknown', error_status: null };
    const after = (times) => replay('claude', { stdout: jsonLines(...Array(times).fill(retry)), exit: null });
    expect([after(2).grace, after(3).grace, after(3).cause]).toEqual([undefined, 10, 'outage']);
  });
});
