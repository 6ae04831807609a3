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
  reports: 'cost',
  confinesReads: true,
  enforces: { permissions: true, disallowedTools: true },
  startupErrors: [
    {
      says: /cannot be used with root\/sudo/,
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
      ...option('--add-dir', readable),
      ...option('--settings', sandboxed && '{"sandbox":{"enabled":false}}'),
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
    if (asObject(record.hook_feedback).event === 'Stop') return [{ type: 'answered' }];
    if (record.subtype === 'background_tasks_changed')
      return [{ type: 'background', tasks: asList(record.tasks).length }];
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
  const status = asNumber(record.error_status);
  // Where no server answered, its word for the error is "unknown".
  return { type: 'retry', message: status ? asText(record.error) : 'Connection error', status, retryAfter };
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
  const message = asText(record.result) || asList(record.errors).map(asText).join(' ') || asText(record.subtype);
  const status = record.api_error === 'no_credential' ? 401 : asNumber(record.api_error_status);
  return [
    tokensOf(record),
    { type: 'usage', total: true, costUsd: asNumber(record.total_cost_usd) },
    // Its subtype says "success" even then.
    ...(record.is_error ? [{ type: 'error', message, status } as const] : []),
    ...asList(record.permission_denials).map(
      (denial): AgentRecord => ({ type: 'refused', tool: asText(asObject(denial).tool_name) }),
    ),
    { type: 'end', reply: record.is_error ? undefined : asText(record.result) },
    { type: 'answered' },
  ];
}

/** `modelUsage` is the whole session's, with its sub-agents. `usage` is one turn's, without them. */
function tokensOf(record: JsonObject): AgentRecord {
  const models = Object.values(asObject(record.modelUsage)).map(asObject);
  const total = models.length > 0;
  const sum = (ofModels: string, ofTurn: string) =>
    total
      ? models.reduce((tokens, model) => tokens + (asNumber(model[ofModels]) ?? 0), 0)
      : asNumber(asObject(record.usage)[ofTurn]);
  const written = sum('cacheCreationInputTokens', 'cache_creation_input_tokens') ?? 0;
  return {
    type: 'usage',
    total,
    inputTokens: (sum('inputTokens', 'input_tokens') ?? 0) + written,
    cacheWriteTokens: written || undefined,
    cachedTokens: sum('cacheReadInputTokens', 'cache_read_input_tokens'),
    outputTokens: sum('outputTokens', 'output_tokens'),
  };
}
