import { asNumber, asObject, asText, type JsonObject, parseObject } from '../../base/json.js';
import { option } from '../program/adapter.js';
import { cliBackend } from '../program/cli-backend.js';
import { type AgentRecord, toolCall } from '../records.js';

// Its plan agent is not read-only: it still runs commands. What is left to "ask" ends the run with exit 0.
const PERMISSIONS = {
  'read-only': { edit: 'deny', bash: 'deny', external_directory: 'deny' },
  edit: { edit: 'allow', bash: 'allow', external_directory: 'deny' },
  full: { edit: 'allow', bash: 'allow', external_directory: 'allow' },
};

export const opencode = cliBackend({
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
      // Without a title, it pays a model to write one.
      ...['run', '--format', 'json', '--title', `hats ${env.HATS_HAT ?? 'step'}`],
      ...(spec.permissions === 'full' ? ['--auto'] : []),
      ...option('-m', spec.model),
      ...spec.args,
    ],
    env: {
      OPENCODE_PERMISSION: JSON.stringify({
        ...parseObject(env.OPENCODE_PERMISSION ?? ''),
        ...PERMISSIONS[spec.permissions],
        ...(readable &&
          spec.permissions !== 'full' && { external_directory: { '*': 'deny', [`${readable}/*`]: 'allow' } }),
      }),
    },
  }),

  read(record) {
    const part = asObject(record.part);
    switch (record.type) {
      // A turn that looked like the last may be followed by another.
      case 'step_start':
        return [{ type: 'busy' }];
      case 'text':
        return [{ type: 'text', text: asText(part.text) }];
      case 'tool_use':
        return toolOf(part);
      case 'step_finish':
        return part.reason === 'stop' ? [usageOf(part), { type: 'end' }] : [usageOf(part)];
      case 'error':
        return [errorOf(asObject(record.error)), { type: 'end' }];
      default:
        return [];
    }
  },
});

const REFUSAL = /^The user (?:rejected permission|has specified a rule)/;

function toolOf({ tool, state }: JsonObject): AgentRecord[] {
  const { input, error } = asObject(state);
  // A tool that is denied outright is not offered, and a call of it goes to this one.
  const wanted = tool === 'invalid' ? asText(asObject(input).tool) : undefined;
  if (wanted && ['bash', 'edit', 'write'].includes(wanted) && asText(asObject(input).error).includes('unavailable'))
    return [toolCall(wanted, ''), { type: 'refused' }];
  if (REFUSAL.test(asText(error))) return [toolCall(tool, input), { type: 'refused' }];
  // What a sub-agent spends is not in the stream.
  return tool === 'task' ? [toolCall(tool, input), { type: 'usage', partial: true }] : [toolCall(tool, input)];
}

function usageOf(part: JsonObject): AgentRecord {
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

function errorOf(error: JsonObject): AgentRecord {
  const data = asObject(error.data);
  return {
    type: 'error',
    message: asText(data.message) || asText(error.name),
    status: error.name === 'ProviderAuthError' ? 401 : asNumber(data.statusCode),
    retryAfter: asText(asObject(data.responseHeaders)['retry-after']),
  };
}
