// The adapter for OpenAI's Codex CLI.
import { asList, asNumber, asObject, asText, type JsonObject } from '../../base/json.js';
import { optionalFlag } from '../program/adapter.js';
import { createCliBackend } from '../program/cli-backend.js';
import { type AgentRecord, createToolRecord, type ProviderError } from '../records.js';

const SANDBOXES = { 'read-only': 'read-only', edit: 'workspace-write', full: 'danger-full-access' };

export const codex = createCliBackend({
  command: 'codex',
  install: 'npm install -g @openai/codex',
  login: 'Run `codex login`, or set CODEX_API_KEY.',
  reports: 'tokens',
  editsOffline: true,
  enforces: { permissions: true },

  needs: {
    hosts: ['api.openai.com', 'auth.openai.com', 'chatgpt.com'],
    optionalHosts: ['ab.chatgpt.com'],
    variables: /^(OPENAI|CODEX)_/,
    folders: (env) => [
      {
        path: env.CODEX_HOME || '~/.codex',
        settings: ['config.toml', 'AGENTS.md', 'hooks.json', 'packages', 'prompts', 'rules'],
        login: ['auth.json'],
      },
    ],
  },
  invoke: ({ spec, writable, sandboxed }) => ({
    args: [
      // Codex's sandbox cannot start inside that of hats, so it is turned off there.
      ...['exec', '--json', '--skip-git-repo-check', '-s', SANDBOXES[sandboxed ? 'full' : spec.permissions]],
      // Otherwise an automatic reviewer may let a command out of the sandbox.
      ...['-c', 'approval_policy=never'],
      // A login shell resets PATH, and so loses `hats` and the user's own tools.
      ...['-c', 'allow_login_shell=false'],
      // The sandbox keeps .git read-only unless it is named.
      ...(spec.permissions === 'edit' && !sandboxed ? writable.flatMap((dir) => ['--add-dir', dir]) : []),
      ...(spec.network ? ['-c', 'sandbox_workspace_write.network_access=true'] : []),
      // Codex would otherwise fetch the list of plugins from GitHub at every start.
      ...optionalFlag('-c', sandboxed ? 'features.plugins=false' : undefined),
      ...optionalFlag('-m', spec.model),
      ...spec.args,
      // A dash tells Codex to read the prompt from stdin.
      '-',
    ],
  }),

  read(record) {
    const item = asObject(record.item);
    switch (record.type) {
      case 'item.started':
        return readToolCall(item);
      case 'item.completed':
        if (item.type === 'reasoning') return [{ type: 'busy' }];
        return item.type === 'agent_message' ? [{ type: 'text', text: asText(item.text) }] : [];
      // Successful runs emit `error` records too. Only `turn.failed` is final.
      case 'error':
        return [{ type: 'retry', ...readProviderError(record) }];
      case 'turn.failed':
        return [{ type: 'error', ...readProviderError(asObject(record.error)) }, { type: 'end' }];
      case 'turn.completed':
        return [readUsage(asObject(record.usage)), { type: 'end' }];
      default:
        return [];
    }
  },
});

function readToolCall(item: JsonObject): AgentRecord[] {
  if (item.type === 'command_execution') return [createToolRecord('shell', item)];
  if (item.type === 'mcp_tool_call') return [createToolRecord(item.tool, item.arguments)];
  if (item.type === 'web_search') return [createToolRecord('search', item)];
  if (item.type !== 'file_change') return [];
  const paths = asList(item.changes).map((change) => asText(asObject(change).path));
  return [createToolRecord('edit', paths.join(' '))];
}

function readProviderError(error: JsonObject): ProviderError {
  const message = asText(error.message);
  // The variable is the one for the API key, so this counts as a failed login.
  if (message.startsWith('Missing environment variable')) return { message, status: 401 };
  const status = /\bstatus:? (\d{3})\b/.exec(message)?.[1];
  return { message, status: status ? Number(status) : undefined };
}

function readUsage(usage: JsonObject): AgentRecord {
  const input = asNumber(usage.input_tokens);
  const cachedTokens = asNumber(usage.cached_input_tokens);
  // Codex includes cached tokens in its input count, and hats counts them separately.
  const inputTokens = input && input - (cachedTokens ?? 0);
  const cacheWriteTokens = asNumber(usage.cache_write_input_tokens) || undefined;
  return { type: 'usage', inputTokens, cacheWriteTokens, cachedTokens, outputTokens: asNumber(usage.output_tokens) };
}
