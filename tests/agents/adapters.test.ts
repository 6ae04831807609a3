import { describe, expect, it } from 'vitest';
import { getPromptArgument } from '../../src/agents/program/cli-backend.js';
import { BACKENDS, getAgentCommandLine } from '../../src/agents/registry.js';
import { capture, jsonLines, makeSpec, replay, STREAMING } from './support.js';

const line = (name, settings) => getAgentCommandLine(makeSpec(name, settings)).join(' ');

describe.each(STREAMING)('the captured stream of %s', (cli) => {
  it('returns the assistant’s text once, and neither the prompt nor tool output', () => {
    const { status, messages, tools } = replay(cli, capture(cli, 'tool-use'));
    expect(status).toBe('ok');
    expect(messages).toEqual(['I will write a file.', 'All done. LOOP_COMPLETE']);
    expect(tools).toEqual([expect.stringContaining('out.txt'), expect.stringContaining('echo shell-ok')]);
  });
});

describe('usage', () => {
  it.each([
    ['claude', 0.002424],
    ['gemini', undefined],
    ['codex', undefined],
    ['opencode', 0.001836],
  ])('from %s counts cached tokens apart from the input', (cli, cost) => {
    expect(replay(cli, capture(cli, 'tool-use')).usage).toEqual({
      inputTokens: 300,
      cachedTokens: 120,
      outputTokens: 60,
      costUsd: cost && expect.closeTo(cost, 8),
    });
  });

  it.each([
    ['claude', { type: 'result', usage: { input_tokens: 3, cache_creation_input_tokens: 7 } }],
    ['claude', { type: 'result', modelUsage: { m: { inputTokens: 3, cacheCreationInputTokens: 7 } } }],
    ['codex', { type: 'turn.completed', usage: { input_tokens: 10, cache_write_input_tokens: 7 } }],
    ['opencode', { type: 'step_finish', part: { tokens: { input: 3, cache: { write: 7 } } } }],
  ])('from %s has writes to the cache as a part of the input', (cli, record) => {
    expect(replay(cli, { stdout: jsonLines(record) }).usage).toMatchObject({ inputTokens: 10, cacheWriteTokens: 7 });
  });

  it('takes the last of claude’s running totals of cost', () => {
    const stdout = jsonLines({ type: 'result', total_cost_usd: 1 }, { type: 'result', total_cost_usd: 3 });
    expect(replay('claude', { stdout }).usage.costUsd).toBe(3);
  });
});

describe('what is not the assistant’s reply', () => {
  it('includes a sub-agent’s text', () => {
    const text = { type: 'text', text: 'LOOP_COMPLETE' };
    const claude = jsonLines({ type: 'assistant', parent_tool_use_id: 't', message: { content: [text] } });
    const copilot = jsonLines({ type: 'assistant.message', data: { parentToolCallId: 't', content: text.text } });
    expect(replay('claude', { stdout: claude }).messages).toEqual([]);
    expect(replay('copilot', { stdout: copilot }).messages).toEqual([]);
  });

  it('includes claude’s partial messages and its reports of API errors', () => {
    expect(replay('claude', capture('claude', 'text-partial')).messages).toEqual(['Hello from the mock.']);
    expect(replay('claude', capture('claude', 'server-error')).messages).toEqual([]);
  });
});

describe('a command line', () => {
  it.each([...STREAMING, 'kiro'])('for %s has the model and args, and leaves the prompt to stdin', (name) => {
    expect(line(name, { model: 'big', args: ['--extra'] })).toMatch(/ (-m|--model) big --extra( -)?$/);
    expect(line(name)).not.toContain('PROMPT');
  });

  it.each(STREAMING)('for %s differs at each level of permission', (name) => {
    expect(new Set(['read-only', 'edit', 'full'].map((permissions) => line(name, { permissions }))).size).toBe(3);
  });

  it('opens the git folder to codex only under edit', () => {
    expect(line('codex')).toContain('--add-dir GIT_DIR');
    expect(line('codex', { permissions: 'read-only' })).not.toContain('--add-dir');
  });

  it('does not let kiro and amp use every tool under read-only', () => {
    expect(line('kiro', { permissions: 'read-only' })).toBe(
      'kiro-cli chat --no-interactive --trust-tools=read,grep,glob',
    );
    expect(line('amp', { permissions: 'read-only', args: ['--mode', 'deep'] })).toBe('amp --mode deep -x');
  });

  it('adds to the user’s own opencode permissions', () => {
    const env = { OPENCODE_PERMISSION: '{"webfetch":"deny","bash":"allow"}' };
    const invocation = BACKENDS.opencode.invoke({ spec: makeSpec('opencode', { permissions: 'read-only' }), env });
    expect(JSON.parse(invocation.env.OPENCODE_PERMISSION)).toMatchObject({ webfetch: 'deny', bash: 'deny' });
  });

  it('names the file of a prompt that cannot be an argument', () => {
    expect(getPromptArgument('x'.repeat(100 * 1024), '/p.md')).toHaveLength(100 * 1024);
    expect(getPromptArgument('x'.repeat(100 * 1024 + 1), '/p.md')).toMatch(/^Read .* \/p\.md /);
    expect(getPromptArgument('a\0b', '/p.md')).toContain('/p.md');
    expect(getPromptArgument('--help', '/p.md')).toBe('\n--help');
  });
});
