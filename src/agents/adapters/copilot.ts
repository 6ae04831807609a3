import { readIfPresent } from '../../base/files.js';
import { asNumber, asObject, asText, parseObject } from '../../base/json.js';
import { option } from '../program/adapter.js';
import { cliBackend } from '../program/cli-backend.js';
import { type AgentRecord, toolCall } from '../records.js';

const PERMISSIONS = {
  'read-only': ['--deny-tool=write', '--deny-tool=shell'],
  edit: ['--allow-tool=write', '--allow-tool=shell'],
  full: ['--allow-all'],
};

const STATUS_OF_ERROR = new Map([
  ['authentication', 401],
  ['rate_limit', 429],
  ['quota', 429],
]);

export const copilot = cliBackend({
  command: 'copilot',
  install: 'npm install -g @github/copilot',
  login: 'Run `copilot login`, or set COPILOT_GITHUB_TOKEN.',
  reports: 'tokens',
  confinesReads: true,
  enforces: { permissions: true },

  needs: {
    hosts: ['*.githubcopilot.com', 'api.github.com'],
    variables: /^COPILOT_/,
    folders: (env) => [
      {
        path: env.COPILOT_HOME || '~/.copilot',
        settings: ['settings.json', 'mcp-config.json', 'copilot-instructions.md', 'agents', 'skills'],
        secretSettings: ['config.json'],
      },
      { path: `${env.XDG_CACHE_HOME || '~/.cache'}/copilot`, settings: ['pkg'] },
    ],
  },
  invoke({ spec, tempFile, readable }) {
    // Its stream has no token counts.
    const usageFile = tempFile('usage.json');
    return {
      args: [
        ...['--output-format', 'json', '--no-auto-update', '--no-ask-user', '--usage-output-file', usageFile],
        ...option('--add-dir', readable),
        ...PERMISSIONS[spec.permissions],
        ...option('--model', spec.model),
        ...spec.args,
      ],
      afterExit: () => usageIn(usageFile),
    };
  },

  read(record) {
    const data = asObject(record.data);
    switch (record.type) {
      // Its deltas say the same again, and a sub-agent's words are a tool's output.
      case 'assistant.message':
        return data.content && !data.parentToolCallId ? [{ type: 'text', text: asText(data.content) }] : [];
      case 'assistant.message_delta':
      case 'assistant.tool_call_delta':
        return [{ type: 'busy' }];
      case 'tool.execution_start':
        return [toolCall(data.toolName, data.arguments, data.toolCallId)];
      case 'tool.execution_complete':
        return asObject(data.error).code === 'denied' ? [{ type: 'refused', id: asText(data.toolCallId) }] : [];
      case 'model.call_failure':
        return [{ type: 'retry', message: asText(data.errorMessage), status: asNumber(data.statusCode) }];
      case 'session.error': {
        const status = STATUS_OF_ERROR.get(asText(data.errorType)) ?? asNumber(data.statusCode);
        return [{ type: 'error', message: asText(data.message), status }];
      }
      case 'result':
        return record.exitCode ? [{ type: 'error', message: '' }, { type: 'end' }] : [{ type: 'end' }];
      default:
        return [];
    }
  },
});

function usageIn(file: string): AgentRecord[] {
  const report = parseObject(readIfPresent(file)?.toString() ?? '');
  return Object.entries(asObject(report?.modelMetrics)).map(([model, metrics]) => {
    const usage = asObject(asObject(metrics).usage);
    const [input, cachedTokens] = [asNumber(usage.inputTokens), asNumber(usage.cacheReadTokens)];
    const inputTokens = input && input - (cachedTokens ?? 0);
    const cacheWriteTokens = asNumber(usage.cacheWriteTokens) || undefined;
    return {
      type: 'usage',
      model,
      inputTokens,
      cacheWriteTokens,
      cachedTokens,
      outputTokens: asNumber(usage.outputTokens),
    };
  });
}
