// The adapter for Kiro CLI, which prints plain text.
import { optionalFlag } from '../program/adapter.js';
import { createCliBackend } from '../program/cli-backend.js';

/** The coloured "> " that Kiro prints before each message. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: the colour codes distinguish it from a Markdown quotation
const MESSAGE_MARK = /^(?:\x1b\[[\d;?]*[a-z])+> (?=\x1b)/i;

export const kiro = createCliBackend({
  command: 'kiro-cli',
  install: 'see https://kiro.dev/docs/cli',
  login: 'Run `kiro-cli login`, or set KIRO_API_KEY.',
  enforces: { permissions: true },

  needs: {
    hosts: ['*.kiro.dev', 'q.us-east-1.amazonaws.com', 'oidc.us-east-1.amazonaws.com'],
    variables: /^KIRO_/,
    folders: (env) => [{ path: `${env.XDG_DATA_HOME || '~/.local/share'}/kiro-cli`, login: ['data.sqlite3'] }],
  },
  invoke: ({ spec }) => ({
    args: [
      ...['chat', '--no-interactive'],
      spec.permissions === 'read-only' ? '--trust-tools=read,grep,glob' : '--trust-all-tools',
      ...optionalFlag('--model', spec.model),
      ...spec.args,
    ],
  }),

  stripDecoration: (line) => line.replace(MESSAGE_MARK, ''),
});
