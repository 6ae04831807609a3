import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { callStandIn, capture } from './support.js';

const AGENT = join(import.meta.dirname, 'scripted-acp-agent.mjs');
const DONE = { answer: { result: { stopReason: 'end_turn' } } };

const converse = (actions, settings = {}) =>
  callStandIn('acp', '', { command: process.execPath, args: [AGENT, JSON.stringify(actions)], ...settings });

describe('an ACP agent', () => {
  it('gets the prompt, and may exit the moment that it has answered', async () => {
    const result = await converse([{ echo: true }, DONE, { exit: 0 }]);
    expect(result).toMatchObject({ status: 'ok', messages: ['Got: Mend the fence.'] });
  });

  it.each([
    ['gemini', { inputTokens: 300, cachedTokens: 120, outputTokens: 60 }],
    ['copilot', { inputTokens: 300, cachedTokens: 120, outputTokens: 60 }],
    ['opencode', { inputTokens: 100, cachedTokens: 40, outputTokens: 20, costUsd: 0.001836 }],
  ])('is read correctly when it replays the output of %s', async (cli, usage) => {
    const log = capture(cli, 'acp')
      .stdout.trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    const result = await converse(log.map(({ update, prompt }) => ({ update, answer: prompt && { result: prompt } })));
    expect(result.usage).toEqual(usage);
    expect(result.messages.at(-1)).toBe('All done. LOOP_COMPLETE');
    expect(result.tools).toEqual([expect.stringMatching(/^edit /), expect.stringMatching(/^execute /)]);
  });

  it.each([
    ['includes', { inputTokens: 15, totalTokens: 17 }],
    ['leaves out', { inputTokens: 3, totalTokens: 17 }],
  ])('has its writes to the cache counted once, where its input %s the cache', async (_, counts) => {
    const usage = { ...counts, cachedReadTokens: 5, cachedWriteTokens: 7, outputTokens: 2 };
    const result = await converse([{ echo: true }, { answer: { result: { stopReason: 'end_turn', usage } } }]);
    expect(result.usage).toEqual({ inputTokens: 10, cacheWriteTokens: 7, cachedTokens: 5, outputTokens: 2 });
  });

  it.each([
    ['read-only', 'allow reject reject reject reject'],
    ['edit', 'allow allow reject allow allow'],
    ['full', 'allow allow allow allow allow'],
  ])('gets one-time permissions that follow the level %s', async (permissions, answers) => {
    const edit = (path) => ({ kind: 'edit', locations: [{ path }] });
    const asks = [{ kind: 'read' }, edit('..a/b.txt'), edit('../b.txt'), { kind: 'execute' }, {}];
    const { messages } = await converse([...asks.map((ask) => ({ ask })), DONE], { permissions });
    expect(messages.join('').replaceAll('_once', '').trim()).toBe(answers);
  });

  it('is told to continue a limited number of times when a refusal ends its turn', async () => {
    const givesUp = [{ ask: { kind: 'execute' }, silently: true }, DONE, { listen: true }];
    const settings = { permissions: 'read-only' };
    const messages = [expect.stringContaining('Finish the task without it')];
    expect(await converse([...givesUp, { echo: true }, DONE], settings)).toMatchObject({ status: 'ok', messages });
    expect((await converse(Array(9).fill(givesUp).flat(), settings)).error).toContain('stopped early');
  });

  it('need not repeat a call’s kind when it asks', async () => {
    const update = { sessionUpdate: 'tool_call', toolCallId: 'call', kind: 'search', title: 'Look' };
    const { messages } = await converse([{ update }, { ask: {} }, DONE], { permissions: 'read-only' });
    expect(messages).toEqual(['allow_once ']);
  });

  it.each([
    [{ error: { code: -32000, message: 'Authentication required' } }, 'fatal', 'not logged in'],
    [{ error: { code: 429, message: 'Slow down' } }, 'limited', 'Slow down'],
    [
      { error: { code: -32603, message: 'Internal error', data: { details: 'Rate limit exceeded' } } },
      'limited',
      'Rate',
    ],
    [{ error: { code: -32603, message: 'Internal error' } }, 'failed', 'Internal error'],
    [{ result: { stopReason: 'refusal' } }, 'failed', 'refusal'],
    [{ result: null }, 'failed', ''],
  ])('that answers %j is judged %s', async (answer, status, words) => {
    expect(await converse([{ answer }])).toMatchObject({ status, error: expect.stringContaining(words) });
  });

  it('fails if it leaves or falls silent before it has answered', async () => {
    const [left, crashed, silent] = await Promise.all([
      converse([{ echo: true }, { exit: 0 }]),
      converse([{ exit: 7 }]),
      converse([], { timeout: 0.3 }),
    ]);
    expect(left.error).toContain('without an answer');
    expect(crashed.error).toContain('exited with code 7');
    expect(silent.error).toContain('timed out');
  });

  it('fails if the program does not speak ACP, or is missing', async () => {
    expect((await callStandIn('acp', 'echo Usage: agent', { command: 'agent' })).error).toContain('Usage: agent');
    expect((await callStandIn('acp', '', { command: 'agent' })).status).toBe('fatal');
  });
});
