import { join } from 'node:path';
import { asNumber, asObject, asText } from '../../base/json.js';
import { type Call, option } from '../program/adapter.js';
import { cliBackend } from '../program/cli-backend.js';
import { toolCall } from '../records.js';

// Its plan mode is not read-only: the model can leave it, and that is approved automatically.
const READ_ONLY_POLICY = `[[rule]]
toolName = ["write_file", "replace", "run_shell_command", "enter_plan_mode", "exit_plan_mode"]
decision = "deny"
priority = 999
`;

// The lowest priority, so that the user's own rules still win.
const EDIT_POLICY = `[[rule]]
toolName = "run_shell_command"
decision = "allow"
priority = 0
allowRedirection = true
allowCommandSubstitution = true
`;

function permissionFlags({ spec, env, tempFile }: Call): string[] {
  if (spec.permissions === 'full') return ['--approval-mode', 'yolo'];
  const [mode, policy] = spec.permissions === 'edit' ? ['auto_edit', EDIT_POLICY] : ['default', READ_ONLY_POLICY];
  // Once any policy is named, it no longer looks for the user's.
  const usersPolicies = join(env.GEMINI_CLI_HOME || env.HOME || '~', '.gemini/policies');
  return ['--approval-mode', mode, '--policy', tempFile('policy.toml', policy), '--policy', usersPolicies];
}

export const gemini = cliBackend({
  command: 'gemini',
  install: 'npm install -g @google/gemini-cli',
  login: 'Run `gemini` and sign in, or set GEMINI_API_KEY.',
  confinesReads: true,
  enforces: { permissions: true },
  // It exits with the status modulo 256, and with 41 where it has no credentials at all.
  statusOfExit: { 41: 401, 145: 401, 173: 429, 244: 500, 246: 502, 247: 503, 248: 504 },

  invoke: (call) => ({
    args: [
      '-o',
      'stream-json',
      '--skip-trust',
      ...option('--include-directories', call.readable),
      ...permissionFlags(call),
      ...option('-m', call.spec.model),
      ...call.spec.args,
    ],
  }),

  read(record) {
    if (record.type === 'message' && record.role === 'assistant')
      return [{ type: 'text', text: asText(record.content), delta: record.delta === true }];
    if (record.type === 'tool_use') return [toolCall(record.tool_name, record.parameters)];
    if (record.type !== 'result') return [];
    const stats = asObject(record.stats);
    return [
      {
        type: 'usage',
        inputTokens: asNumber(stats.input),
        cachedTokens: asNumber(stats.cached),
        outputTokens: asNumber(stats.output_tokens),
      },
      ...(record.status === 'error'
        ? [{ type: 'error', message: asText(asObject(record.error).message) } as const]
        : []),
      { type: 'end' },
    ];
  },
});
