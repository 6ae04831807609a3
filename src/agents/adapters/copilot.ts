// The adapter for GitHub's Copilot CLI.
import { readIfPresent } from '../../base/files.js';
import { asNumber, asObject, asText, parseJsonObject } from '../../base/json.js';
import { optionalFlag } from '../program/adapter.js';
import { createCliBackend } from '../program/cli-backend.js';
import { type AgentRecord, createToolRecord } from '../records.js';

const PERMISSIONS = {
  'read-only': ['--deny-tool=write', '--deny-tool=shell'],
  edit: ['--allow-tool=write', '--allow-tool=shell'],
  full: ['--allow-all'],
};

const HTTP_STATUS_BY_ERROR_TYPE = new Map([
  ['authentication', 401],
  ['rate_limit', 429],
  ['quota', 429],
]);

export const copilot = createCliBackend({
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
    // Copilot's stream has no token counts, so they are read from a file after it exits.
    const usageFile = tempFile('usage.json');
    return {
      args: [
        ...['--output-format', 'json', '--no-auto-update', '--no-ask-user', '--usage-output-file', usageFile],
        ...optionalFlag('--add-dir', readable),
        ...PERMISSIONS[spec.permissions],
        ...optionalFlag('--model', spec.model),
        ...spec.args,
      ],
      afterExit: () => readUsageFile(usageFile),
    };
  },

  read(record) {
    const data = asObject(record.data);
    switch (record.type) {
      // Text is taken from whole messages, because the deltas repeat it. A sub-agent's text is the output of a tool.
      case 'assistant.message':
        return data.content && !data.parentToolCallId ? [{ type: 'text', text: asText(data.content) }] : [];
      case 'assistant.message_delta':
      case 'assistant.tool_call_delta':
        return [{ type: 'busy' }];
      case 'tool.execution_start':
        return [createToolRecord(data.toolName, data.arguments, data.toolCallId)];
      case 'tool.execution_complete':
        return asObject(data.error).code === 'denied' ? [{ type: 'refused', id: asText(data.toolCallId) }] : [];
      case 'model.call_failure':
        return [{ type: 'retry', message: asText(data.errorMessage), status: asNumber(data.statusCode) }];
      case 'session.error': {
        const status = HTTP_STATUS_BY_ERROR_TYPE.get(asText(data.errorType)) ?? asNumber(data.statusCode);
        return [{ type: 'error', message: asText(data.message), status }];
      }
      // An error with no message marks the call as failed, and keeps the message of any earlier `session.error`.
      case 'result':
        return record.exitCode ? [{ type: 'error', message: '' }, { type: 'end' }] : [{ type: 'end' }];
      default:
        return [];
    }
  },
});

function readUsageFile(file: string): AgentRecord[] {
  const report = parseJsonObject(readIfPresent(file)?.toString() ?? '');
  return Object.entries(asObject(report?.modelMetrics)).map(([model, metrics]) => {
    const usage = asObject(asObject(metrics).usage);
    const input = asNumber(usage.inputTokens);
    const cachedTokens = asNumber(usage.cacheReadTokens);
    // Copilot includes cached tokens in its input count, and hats counts them separately.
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
