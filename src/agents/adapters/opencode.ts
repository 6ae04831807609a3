// The adapter for OpenCode.
import { asNumber, asObject, asText, type JsonObject, parseJsonObject } from '../../base/json.js';
import { type AdapterCall, optionalFlag } from '../program/adapter.js';
import { createCliBackend } from '../program/cli-backend.js';
import { type AgentRecord, createToolRecord } from '../records.js';

// OpenCode's plan agent is not read-only, because it still runs commands. Every permission is set explicitly, because
// one left at "ask" ends the run with exit code 0.
const PERMISSIONS = {
  'read-only': { edit: 'deny', bash: 'deny', external_directory: 'deny' },
  edit: { edit: 'allow', bash: 'allow', external_directory: 'deny' },
  full: { edit: 'allow', bash: 'allow', external_directory: 'allow' },
};

export const opencode = createCliBackend({
  command: 'opencode',
  install: 'npm install -g opencode-ai',
  login: 'Run `opencode auth login`, or set your provider’s API key.',
  reports: 'cost',
  confinesReads: true,
  enforces: { permissions: true },

  needs: {
    hosts: [
      'opencode.ai',
      'models.dev',
      'api.anthropic.com',
      'api.openai.com',
      'generativelanguage.googleapis.com',
      'openrouter.ai',
    ],
    variables: /^(OPENCODE|OPENROUTER|ANTHROPIC|OPENAI|GEMINI|GOOGLE_GENERATIVE_AI)_/,
    folders: (env) => [
      {
        path: `${env.XDG_CONFIG_HOME || '~/.config'}/opencode`,
        settings: [
          'opencode.json',
          'opencode.jsonc',
          'config.json',
          'AGENTS.md',
          'agent',
          'agents',
          'command',
          'commands',
          'node_modules',
          'package.json',
          'package-lock.json',
          'plugin',
          'plugins',
          'skills',
          'tools',
        ],
      },
      { path: `${env.XDG_DATA_HOME || '~/.local/share'}/opencode`, login: ['auth.json'] },
      { path: `${env.XDG_STATE_HOME || '~/.local/state'}/opencode`, settings: ['model.json'] },
      { path: `${env.XDG_CACHE_HOME || '~/.cache'}/opencode` },
    ],
  },
  invoke: ({ spec, env, readable }) => ({
    args: [
      // Without a title, OpenCode makes a paid request to generate one.
      ...['run', '--format', 'json', '--title', `hats ${env.HATS_HAT ?? 'step'}`],
      ...(spec.permissions === 'full' ? ['--auto'] : []),
      ...optionalFlag('-m', spec.model),
      ...spec.args,
    ],
    env: { OPENCODE_PERMISSION: JSON.stringify(buildPermissions({ spec, env, readable })) },
  }),

  read(record) {
    const part = asObject(record.part);
    switch (record.type) {
      // OpenCode may start another request after one that finished with "stop". `busy` cancels that earlier `end`.
      case 'step_start':
        return [{ type: 'busy' }];
      case 'text':
        return [{ type: 'text', text: asText(part.text) }];
      case 'tool_use':
        return readToolCall(part);
      case 'step_finish':
        return part.reason === 'stop' ? [readUsage(part), { type: 'end' }] : [readUsage(part)];
      case 'error':
        return [readError(asObject(record.error)), { type: 'end' }];
      default:
        return [];
    }
  },
});

/** Overrides the user's OpenCode permissions with the step's, and allows access to the `readable` folder. */
function buildPermissions({ spec, env, readable }: Pick<AdapterCall, 'spec' | 'env' | 'readable'>): JsonObject {
  const permissions = { ...parseJsonObject(env.OPENCODE_PERMISSION ?? ''), ...PERMISSIONS[spec.permissions] };
  if (!readable || spec.permissions === 'full') return permissions;
  return { ...permissions, external_directory: { '*': 'deny', [`${readable}/*`]: 'allow' } };
}

const REFUSAL = /^The user (?:rejected permission|has specified a rule)/;

function readToolCall({ tool, state }: JsonObject): AgentRecord[] {
  const { input, error } = asObject(state);
  // A tool that is denied outright is not offered, and OpenCode reports a call to it as the tool "invalid".
  const requestedTool = tool === 'invalid' ? asText(asObject(input).tool) : undefined;
  if (
    requestedTool &&
    ['bash', 'edit', 'write'].includes(requestedTool) &&
    asText(asObject(input).error).includes('unavailable')
  )
    return [createToolRecord(requestedTool, ''), { type: 'refused' }];
  if (REFUSAL.test(asText(error))) return [createToolRecord(tool, input), { type: 'refused' }];
  // The stream omits what a sub-agent spends, so the usage is marked as partial.
  return tool === 'task'
    ? [createToolRecord(tool, input), { type: 'usage', partial: true }]
    : [createToolRecord(tool, input)];
}

function readUsage(part: JsonObject): AgentRecord {
  const tokens = asObject(part.tokens);
  const cache = asObject(tokens.cache);
  return {
    type: 'usage',
    inputTokens: (asNumber(tokens.input) ?? 0) + (asNumber(cache.write) ?? 0),
    cacheWriteTokens: asNumber(cache.write) || undefined,
    cachedTokens: asNumber(cache.read),
    outputTokens: (asNumber(tokens.output) ?? 0) + (asNumber(tokens.reasoning) ?? 0),
    costUsd: asNumber(part.cost),
  };
}

function readError(error: JsonObject): AgentRecord {
  const data = asObject(error.data);
  return {
    type: 'error',
    message: asText(data.message) || asText(error.name),
    status: error.name === 'ProviderAuthError' ? 401 : asNumber(data.statusCode),
    retryAfter: asText(asObject(data.responseHeaders)['retry-after']),
  };
}
