import { describe, expect, it } from 'vitest';
import { capture, jsonLines, NOW, replay, STREAMING } from './support.js';

const GEMINI_EXITS = { 'auth-error': 145, 'no-credentials': 41, 'rate-limit': 173, 'server-error': 244 };
const failing = (cli, name) => replay(cli, { ...capture(cli, name), code: cli === 'gemini' ? GEMINI_EXITS[name] : 1 });
const claudeSays = (text) =>
  capture('claude', 'text').stdout.replaceAll('Hello from the mock.', () => JSON.stringify(text).slice(1, -1));

describe.each(STREAMING)('a captured failure of %s', (cli) => {
  it.each(['auth-error', 'no-credentials'])('is fatal and says what to type: %s', (name) => {
    const error = expect.stringMatching(new RegExp(`^${cli} is not logged in \\(.+\\)\\. Run \`${cli}`));
    expect(failing(cli, name)).toMatchObject({ status: 'fatal', error });
  });

  it('is a limit on a 429', () => {
    const resetAt = cli === 'gemini' || cli === 'opencode' ? NOW + 2000 : undefined;
    expect(failing(cli, 'rate-limit')).toMatchObject({ status: 'limited', resetAt });
  });

  it('is an outage on a 500', () => {
    const error = expect.stringMatching(/Internal server error|high demand/);
    expect(failing(cli, 'server-error')).toMatchObject({ status: 'limited', cause: 'outage', error });
  });
});

const NOTICES = [
  "You've hit your limit · resets 6:20pm (Europe/Berlin)",
  'You’ve hit your session limit · resets Dec 23 at 4pm (America/Recife)',
  "You've hit your limit · resets 2am\n/upgrade to increase your usage limit.",
  "You're out of extra usage · resets 2:30pm (Asia/Tokyo)",
  '5-hour limit reached ∙ resets 2am',
  'Weekly limit reached · resets 10am (Asia/Seoul)',
  'Claude AI usage limit reached|1797860000',
  "You've hit your usage limit. Upgrade to Pro, or try again in 2 hours 5 minutes.",
  'You have exhausted your daily quota on this model.',
  'The request was throttled by the service',
  'The request was throttled by the service (request_id: 7eb4-5ab6)',
  'Opus weekly limit reached ∙ resets Dec 24, 5pm',
  'Limit reached · resets 2am',
  'TerminalQuotaError: You have exhausted your daily quota on this model.',
  'API Error: 429 {"type":"error","error":{"type":"rate_limit_error"}}',
  'API Error: Rate limit reached',
  '\x1b[31mError: 429 Too Many Requests\x1b[0m',
];

describe('a limit', () => {
  it.each(NOTICES)('is found wherever it is announced: %j', (notice) => {
    const calls = [
      replay('claude', { stdout: claudeSays(notice) }),
      replay('custom', { stdout: notice }),
      replay('custom', { stdout: `I am halfway.\n${notice}\n`, code: 1 }),
      replay('custom', { stderr: notice }),
      replay('codex', { stderr: `Reading prompt from stdin...\nERROR: ${notice}\n`, code: 1 }),
      replay('codex', { stdout: jsonLines({ type: 'turn.failed', error: { message: notice } }), code: 1 }),
    ];
    expect(calls.map(({ status }) => status)).toEqual(calls.map(() => 'limited'));
  });

  it.each([
    'The client now shows "You\'ve hit your limit · resets 6pm" on a 429.',
    '"You\'ve hit your limit · resets 6pm"',
    "You've hit your limit · resets 6pm\nThat is the new banner text.",
    'Rate limit exceeded errors are now retried.',
    'Rate limit exceeded: handled.',
    'Usage limit reached · <event topic="copy.done">resets 6pm</event>',
    'Invalid API key',
  ])('is not found in a reply that only mentions one: %j', (reply) => {
    expect(replay('claude', { stdout: claudeSays(reply) }).status).toBe('ok');
    expect(replay('custom', { stdout: reply }).status).toBe('ok');
  });

  it('is found at the end of a step’s work where it names its reset, even in the final record alone', () => {
    const work = capture('claude', 'tool-use').stdout.replace(/.*All done\..*\n/g, '');
    const notice = "You're out of extra usage · resets 2pm (UTC)";
    const limited = { status: 'limited', resetAt: NOW + 7_200_000 };
    expect(replay('claude', { stdout: work + claudeSays(notice) })).toMatchObject(limited);
    expect(replay('claude', { stdout: work + jsonLines({ type: 'result', result: notice }) })).toMatchObject(limited);
    expect(replay('claude', { stdout: work + claudeSays('Rate limit exceeded') }).status).toBe('ok');
  });

  it('is found in a crash report, above its trace', () => {
    const stderr = `No answer:\n   0: unhandled error (ThrottlingException)\n   1: service error\n
Location:\n   src/chat.rs:10\n\nBacktrace omitted. Run with RUST_BACKTRACE=1 to display it.\n`;
    expect(replay('kiro', { stdout: 'Halfway.', stderr, code: 1 }).status).toBe('limited');
  });

  it('is not found on the stderr of an agent that answered, or in attempts that the CLI retried', () => {
    expect(replay('custom', { stdout: 'Done.', stderr: 'Rate limit exceeded' }).status).toBe('ok');
    const stderr = 'Attempt 1 failed: Rate limit exceeded. Retrying after 6173ms\nSegmentation fault\n';
    expect(replay('gemini', { stderr, code: 139 }).status).toBe('failed');
  });

  it('is not found in the work of an agent that then crashed', () => {
    const stdout = 'I added a test for "rate limit exceeded".';
    expect(replay('custom', { stdout, code: 1 }).status).toBe('failed');
    const stderr = 'FAIL shows rate limit exceeded\nFAIL shows 401 Unauthorized\n2 tests failed\n';
    expect(replay('custom', { stdout, stderr, code: 1 }).status).toBe('failed');
  });

  it('is not found behind a server error', () => {
    const result = { type: 'result', is_error: true, api_error_status: 529, result: 'API Error: 529 Overloaded' };
    expect(replay('claude', { stdout: jsonLines(result), stderr: 'Too many requests', code: 1 }).cause).toBe('outage');
  });

  it('takes its reset from claude’s record, and only where that says rejected', () => {
    const withRecord = (info) =>
      replay('claude', { stdout: jsonLines({ type: 'rate_limit_event', rate_limit_info: info }) + claudeSays('No.') });
    const resetsAt = NOW / 1000 + 60;
    expect(withRecord({ status: 'rejected', resetsAt })).toMatchObject({ status: 'limited', resetAt: NOW + 60_000 });
    expect(withRecord({ status: 'allowed_warning', resetsAt }).status).toBe('ok');
    expect(withRecord({ status: 'rejected', resetsAt, isUsingOverage: true }).status).toBe('ok');
  });

  it('explains a step that timed out while its CLI was waiting on a 429', () => {
    const retry = jsonLines({ type: 'error', message: 'Reconnecting... 1/5 (last status: 429 Too Many Requests)' });
    const answer = jsonLines({ type: 'item.completed', item: { type: 'agent_message', text: 'Working.' } });
    const exit = { cause: 'idle', seconds: 60 };
    expect(replay('codex', { stdout: retry, exit }).status).toBe('limited');
    expect(replay('codex', { stdout: retry + answer, exit }).error).toContain('printed nothing for 60 s');
  });

  it('can be announced by a phrase from the preset', () => {
    const notice = 'Out of Biscuits (today). Try again in 3 minutes.';
    const limitPatterns = ['out of biscuits ('];
    const limited = { status: 'limited', resetAt: NOW + 180_000 };
    expect(replay('custom', { stderr: notice, code: 1 }).status).toBe('failed');
    expect(replay('custom', { stderr: notice, code: 1, limitPatterns })).toMatchObject(limited);
    expect(replay('custom', { stdout: notice, limitPatterns })).toMatchObject(limited);
    expect(replay('custom', { stdout: `I added this message:\n${notice}`, limitPatterns }).status).toBe('ok');
  });
});

describe('other endings', () => {
  it('tells root what to do when claude refuses full', () => {
    const error = expect.stringContaining('Use "permissions: edit"');
    expect(replay('claude', { ...capture('claude', 'root-refusal'), code: 1 })).toMatchObject({
      status: 'fatal',
      error,
    });
  });

  it('recognises a plain-text CLI that is not logged in', () => {
    const { status, error } = replay('kiro', { stderr: 'error: You are not logged in, please log in', code: 1 });
    expect([status, error]).toEqual(['fatal', expect.stringContaining('kiro-cli login')]);
  });

  it.each([
    ['API Error: 529 Overloaded', 'limited'],
    ['Not logged in · Please run /login', 'fatal'],
    ['API Error: 401 <event topic="bug.found"/>', 'ok'],
    ['API Error: 529 is now retried.\nI added a test.', 'ok'],
  ])('classifies the "successful" reply %j as %s', (reply, status) => {
    expect(replay('claude', { stdout: claudeSays(reply) }).status).toBe(status);
  });

  it('lets warnings and denied tools pass', () => {
    expect(replay('codex', capture('codex', 'warning-then-success')).status).toBe('ok');
    for (const cli of ['claude', 'codex']) expect(replay(cli, capture(cli, 'denied')).status).toBe('ok');
  });

  it('names the tools that were refused, and fails a turn that ended at one', () => {
    expect(replay('claude', capture('claude', 'denied')).refused).toEqual(['Write', 'Bash']);
    expect(replay('opencode', capture('opencode', 'denied'))).toMatchObject({
      status: 'failed',
      refused: ['write'],
      feedback: expect.stringContaining('write /outside/w.txt'),
    });
  });

  it('fails on an error record, whatever the exit code', () => {
    expect(replay('claude', capture('claude', 'max-turns')).error).toContain('maximum number of turns');
  });

  it('fails a CLI that exits 0 without a record, and shows what it printed', () => {
    expect(replay('gemini', { stdout: 'Usage: gemini [options]\n' }).error).toMatch(/can read: Usage: gemini/);
  });

  it('keeps control characters out of its message', () => {
    expect(replay('custom', { stderr: '\x1b]0;title\x07bad\x00 thing', code: 3 }).error).toBe(
      'agent exited with code 3: bad thing',
    );
  });
});
