// The adapter for Google's Gemini CLI.
import { join } from 'node:path';
import { asNumber, asObject, asText, type JsonObject } from '../../base/json.js';
import { type AdapterCall, optionalFlag } from '../program/adapter.js';
import { createCliBackend } from '../program/cli-backend.js';
import { type AgentRecord, createToolRecord } from '../records.js';

// A policy is needed because Gemini's plan mode is not read-only: the model can leave it, and that is approved
// automatically.
const READ_ONLY_POLICY = `[[rule]]
toolName = ["write_file", "replace", "run_shell_command", "enter_plan_mode", "exit_plan_mode"]
decision = "deny"
priority = 999
`;

// This rule has the lowest priority, so that the user's own rules still win.
const EDIT_POLICY = `[[rule]]
toolName = "run_shell_command"
decision = "allow"
priority = 0
allowRedirection = true
allowCommandSubstitution = true
`;

function buildPermissionFlags({ spec, env, tempFile }: AdapterCall): string[] {
  if (spec.permissions === 'full') return ['--approval-mode', 'yolo'];
  const canEdit = spec.permissions === 'edit';
  const mode = canEdit ? 'auto_edit' : 'default';
  const policy = canEdit ? EDIT_POLICY : READ_ONLY_POLICY;
  // Once any policy is passed, Gemini stops loading the user's policies by default.
  const userPolicies = join(env.GEMINI_CLI_HOME || env.HOME || '~', '.gemini/policies');
  return ['--approval-mode', mode, '--policy', tempFile('policy.toml', policy), '--policy', userPolicies];
}

/**
 * Gemini attaches any file whose name loosely matches a word after an @, even a file of keys. A backslash prevents
 * that, but reaches the model, so the prompt explains it.
 */
function escapeAtSigns(prompt: string): string {
  const escaped = prompt.replace(/(?<!\\)@(?=\S)/g, '\\@');
  if (escaped === prompt) return prompt;
  return `${escaped}\nA backslash was put before each at sign above. It is not in the files: read and write them without it.\n`;
}

/** Gemini does not register a tool that a policy always denies, so "not registered" is a refusal for those tools. */
const isRefusal = ({ type, message }: JsonObject) =>
  type === 'policy_violation' ||
  (type === 'tool_not_registered' && /^Tool "(?:write_file|replace|run_shell_command)"/.test(asText(message)));

function readUsage(stats: JsonObject): AgentRecord[] {
  const models = Object.entries(asObject(stats.models));
  // Without counts for each model, the totals are reported with no model name.
  return (models.length > 0 ? models : [[undefined, stats] as const]).map(([model, counts]) => {
    const { input, cached, output_tokens: output } = asObject(counts);
    return {
      type: 'usage',
      model,
      inputTokens: asNumber(input),
      cachedTokens: asNumber(cached),
      outputTokens: asNumber(output),
    };
  });
}

export const gemini = createCliBackend({
  command: 'gemini',
  install: 'npm install -g @google/gemini-cli',
  login: 'Run `gemini` and sign in, or set GEMINI_API_KEY.',
  reports: 'tokens',
  confinesReads: true,
  enforces: { permissions: true },
  // Gemini exits with the HTTP status modulo 256, or with 41 when it has no credentials at all.
  httpStatusByExitCode: { 41: 401, 145: 401, 173: 429, 244: 500, 246: 502, 247: 503, 248: 504 },

  needs: {
    hosts: ['generativelanguage.googleapis.com', 'cloudcode-pa.googleapis.com', 'oauth2.googleapis.com'],
    optionalHosts: ['play.googleapis.com'],
    variables: /^GEMINI_|^GOOGLE_(API_KEY|GEMINI_|VERTEX_)/,
    folders: (env) => [
      {
        path: `${env.GEMINI_CLI_HOME || '~'}/.gemini`,
        settings: ['settings.json', '.env', 'GEMINI.md', 'commands', 'extensions', 'policies', 'skills'],
        login: ['oauth_creds.json', 'google_accounts.json', 'gemini-credentials.json'],
      },
    ],
  },
  invoke: (call) => ({
    args: [
      '-o',
      'stream-json',
      '--skip-trust',
      ...optionalFlag('--include-directories', call.readable),
      ...buildPermissionFlags(call),
      ...optionalFlag('-m', call.spec.model),
      ...call.spec.args,
    ],
    env: call.sandboxed ? { GEMINI_SANDBOX: 'false' } : undefined,
    input: escapeAtSigns(call.prompt),
  }),

  read(record) {
    if (record.type === 'message' && record.role === 'assistant')
      return [{ type: 'text', text: asText(record.content), delta: record.delta === true }];
    if (record.type === 'tool_use') return [createToolRecord(record.tool_name, record.parameters, record.tool_id)];
    if (record.type === 'tool_result' && isRefusal(asObject(record.error)))
      return [{ type: 'refused', id: asText(record.tool_id) }];
    if (record.type !== 'result') return [];
    return [
      ...readUsage(asObject(record.stats)),
      ...(record.status === 'error'
        ? [{ type: 'error', message: asText(asObject(record.error).message) } as const]
        : []),
      { type: 'end' },
    ];
  },
});
