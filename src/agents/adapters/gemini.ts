import { asNumber, asObject, asText } from '../../base/json.js';
import { type Adapter, type Call, option } from '../adapter.js';
import { toolCall } from '../tool-call.js';

// Its plan mode is not read-only: the model can leave it, and that is approved automatically.
const READ_ONLY_POLICY = `[[rule]]
toolName = ["write_file", "replace", "run_shell_command", "enter_plan_mode", "exit_plan_mode"]
decision = "deny"
priority = 900
`;

function permissionFlags({ spec, tempFile }: Call): string[] {
  if (spec.permissions === 'full') return ['--approval-mode', 'yolo'];
  if (spec.permissions === 'edit') return ['--approval-mode', 'auto_edit', '--allowed-tools', 'run_shell_command'];
  return ['--policy', tempFile('read-only.toml', READ_ONLY_POLICY)];
}

export const gemini: Adapter = {
  command: 'gemini',
  install: 'npm install -g @google/gemini-cli',
  login: 'Run `gemini` and sign in, or set GEMINI_API_KEY.',
  enforces: { permissions: true },

  invoke: (call) => ({
    args: [
      '-o',
      'stream-json',
      '--skip-trust',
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
};
