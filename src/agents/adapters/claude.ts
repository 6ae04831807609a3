// The adapter for Claude Code.
import { asList, asNumber, asObject, asText, type JsonObject } from '../../base/json.js';
import { optionalFlag } from '../program/adapter.js';
import { createCliBackend } from '../program/cli-backend.js';
import { type AgentRecord, createToolRecord } from '../records.js';

const PERMISSIONS = {
  'read-only': ['--tools', 'Read,Grep,Glob', '--permission-mode', 'dontAsk'],
  edit: ['--permission-mode', 'acceptEdits', '--allowedTools', 'Bash'],
  full: ['--dangerously-skip-permissions'],
};

export const claude = createCliBackend({
  command: 'claude',
  install: 'npm install -g @anthropic-ai/claude-code',
  login: 'Run `claude` and type /login, or set ANTHROPIC_API_KEY.',
  reports: 'cost',
  confinesReads: true,
  enforces: { permissions: true, disallowedTools: true },
  startupErrors: [
    {
      pattern: /cannot be used with root\/sudo/,
      fix: 'Use "permissions: edit", or run hats as an ordinary user.',
    },
  ],

  needs: {
    hosts: ['api.anthropic.com', 'claude.ai', 'platform.claude.com', 'console.anthropic.com'],
    optionalHosts: ['statsig.anthropic.com', 'datadoghq.com', 'sentry.io', 'downloads.claude.ai'],
    variables: /^(ANTHROPIC|CLAUDE)_/,
    folders: (env) => [
      {
        path: env.CLAUDE_CONFIG_DIR || '~/.claude',
        settings: [
          'settings.json',
          '.claude.json',
          'CLAUDE.md',
          'agents',
          'commands',
          'hooks',
          'local',
          'output-styles',
          'plugins',
          'rules',
          'skills',
        ],
        login: ['.credentials.json'],
      },
    ],
  },
  invoke: ({ spec, readable, sandboxed }) => ({
    args: [
      ...['-p', '--output-format', 'stream-json', '--verbose'],
      ...optionalFlag('--add-dir', readable),
      ...optionalFlag('--settings', sandboxed ? '{"sandbox":{"enabled":false}}' : undefined),
      ...PERMISSIONS[spec.permissions],
      ...optionalFlag('--disallowedTools', spec.disallowedTools.join(',')),
      ...optionalFlag('--model', spec.model),
      ...spec.args,
    ],
    // Older releases refuse to start inside another Claude Code.
    env: { CLAUDECODE: undefined },
  }),

  read(record) {
    if (record.type === 'assistant' && !record.is_api_error_message) return readContent(record);
    if (record.type === 'result') return readResult(record);
    // A Stop hook runs when the model has finished a reply, and its feedback makes the model write another.
    if (asObject(record.hook_feedback).event === 'Stop') return [{ type: 'answered' }];
    if (record.subtype === 'background_tasks_changed')
      return [{ type: 'background', tasks: asList(record.tasks).length }];
    if (record.subtype === 'api_retry') return [readRetry(record)];
    const limit = asObject(record.rate_limit_info);
    // An account that is using overage (paid extra usage) keeps working past its plan's limit.
    if (record.type !== 'rate_limit_event' || limit.status !== 'rejected' || limit.isUsingOverage) return [];
    const epochSeconds = asNumber(limit.resetsAt);
    return [{ type: 'limit', message: 'Usage limit reached', resetAt: epochSeconds && epochSeconds * 1000 }];
  },
});

function readRetry(record: JsonObject): AgentRecord {
  const delayMs = asNumber(record.retry_delay_ms);
  const retryAfter = delayMs === undefined ? undefined : String(delayMs / 1000);
  const status = asNumber(record.error_status);
  // When no server answered, Claude Code only calls the error "unknown".
  return { type: 'retry', message: status ? asText(record.error) : 'Connection error', status, retryAfter };
}

function readContent(record: JsonObject): AgentRecord[] {
  return asList(asObject(record.message).content)
    .map(asObject)
    .flatMap((block): AgentRecord[] => {
      if (block.type === 'tool_use') return [createToolRecord(block.name, block.input)];
      if (block.type === 'thinking') return [{ type: 'busy' }];
      // A sub-agent's text is the output of a tool, not part of the reply.
      return block.type === 'text' && !record.parent_tool_use_id ? [{ type: 'text', text: asText(block.text) }] : [];
    });
}

function readResult(record: JsonObject): AgentRecord[] {
  const message = asText(record.result) || asList(record.errors).map(asText).join(' ') || asText(record.subtype);
  const status = record.api_error === 'no_credential' ? 401 : asNumber(record.api_error_status);
  return [
    readTokens(record),
    { type: 'usage', total: true, costUsd: asNumber(record.total_cost_usd) },
    // The subtype is "success" even for an error, so only `is_error` can be trusted.
    ...(record.is_error ? [{ type: 'error', message, status } as const] : []),
    ...asList(record.permission_denials).map(
      (denial): AgentRecord => ({ type: 'refused', tool: asText(asObject(denial).tool_name) }),
    ),
    { type: 'end', reply: record.is_error ? undefined : asText(record.result) },
    { type: 'answered' },
  ];
}

/**
 * Prefers `modelUsage`, which covers the whole session and its sub-agents. `usage` covers one turn, without sub-agents.
 */
function readTokens(record: JsonObject): AgentRecord {
  const models = Object.values(asObject(record.modelUsage)).map(asObject);
  const hasSessionTotals = models.length > 0;
  const sum = (sessionField: string, turnField: string) => {
    if (!hasSessionTotals) return asNumber(asObject(record.usage)[turnField]);
    return models.reduce((tokens, model) => tokens + (asNumber(model[sessionField]) ?? 0), 0);
  };
  const cacheWriteTokens = sum('cacheCreationInputTokens', 'cache_creation_input_tokens') ?? 0;
  return {
    type: 'usage',
    total: hasSessionTotals,
    inputTokens: (sum('inputTokens', 'input_tokens') ?? 0) + cacheWriteTokens,
    cacheWriteTokens: cacheWriteTokens || undefined,
    cachedTokens: sum('cacheReadInputTokens', 'cache_read_input_tokens'),
    outputTokens: sum('outputTokens', 'output_tokens'),
  };
}
