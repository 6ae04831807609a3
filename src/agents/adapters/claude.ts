import { asList, asNumber, asObject, asText, type JsonObject } from '../../base/json.js';
import { option } from '../program/adapter.js';
import { cliBackend } from '../program/cli-backend.js';
import { type AgentRecord, toolCall } from '../records.js';

const PERMISSIONS = {
  'read-only': ['--tools', 'Read,Grep,Glob', '--permission-mode', 'dontAsk'],
  edit: ['--permission-mode', 'acceptEdits', '--allowedTools', 'Bash'],
  full: ['--dangerously-skip-permissions'],
};

export const claude = cliBackend({
  command: 'claude',
  install: 'npm install -g @anthropic-ai/claude-code',
  login: 'Run `claude` and type /login, or set ANTHROPIC_API_KEY.',
  reportsCost: true,
  confinesReads: true,
  enforces: { permissions: true, disallowedTools: true },
  startupErrors: [
    {
      says: /cannot be used with root\/sudo/,
      fix: 'Use "permissions: edit", or run hats as an ordinary user.',
    },
  ],

  invoke: ({ spec, readable }) => ({
    args: [
      ...['-p', '--output-format', 'stream-json', '--verbose'],
      ...option('--add-dir', readable),
      ...PERMISSIONS[spec.permissions],
      ...option('--disallowedTools', spec.disallowedTools.join(',')),
      ...option('--model', spec.model),
      ...spec.args,
    ],
    // Older releases refuse to start inside another Claude Code.
    env: { CLAUDECODE: undefined },
  }),

  read(record) {
    if (record.type === 'assistant' && !record.is_api_error_message) return contentOf(record);
    if (record.type === 'result') return resultOf(record);
    if (record.subtype === 'api_retry') return [retryOf(record)];
    const limit = asObject(record.rate_limit_info);
    if (record.type !== 'rate_limit_event' || limit.status !== 'rejected' || limit.isUsingOverage) return [];
    const seconds = asNumber(limit.resetsAt);
    return [{ type: 'limit', message: 'Usage limit reached', resetAt: seconds && seconds * 1000 }];
  },
});

function retryOf(record: JsonObject): AgentRecord {
  const delayMs = asNumber(record.retry_delay_ms);
  const retryAfter = delayMs === undefined ? undefined : String(delayMs / 1000);
  return { type: 'retry', message: asText(record.error), status: asNumber(record.error_status), retryAfter };
}

function contentOf(record: JsonObject): AgentRecord[] {
  return asList(asObject(record.message).content)
    .map(asObject)
    .flatMap((block): AgentRecord[] => {
      if (block.type === 'tool_use') return [toolCall(block.name, block.input)];
      if (block.type === 'thinking') return [{ type: 'busy' }];
      // A sub-agent's words are a tool's output.
      return block.type === 'text' && !record.parent_tool_use_id ? [{ type: 'text', text: asText(block.text) }] : [];
    });
}

function resultOf(record: JsonObject): AgentRecord[] {
  const usage = asObject(record.usage);
  const message = asText(record.result) || asList(record.errors).map(asText).join(' ') || asText(record.subtype);
  const status = record.api_error === 'no_credential' ? 401 : asNumber(record.api_error_status);
  return [
    {
      type: 'usage',
      inputTokens: (asNumber(usage.input_tokens) ?? 0) + (asNumber(usage.cache_creation_input_tokens) ?? 0),
      cachedTokens: asNumber(usage.cache_read_input_tokens),
      outputTokens: asNumber(usage.output_tokens),
    },
    { type: 'usage', total: true, costUsd: asNumber(record.total_cost_usd) },
    // Its subtype says "success" even then.
    ...(record.is_error ? [{ type: 'error', message, status } as const] : []),
    { type: 'end', reply: record.is_error ? undefined : asText(record.result) },
  ];
}
