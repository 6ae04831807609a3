import { createCliBackend } from '../program/cli-backend.js';

// Amp runs tools without asking and has no flag to prevent that, so this backend does not claim to enforce
// `permissions`.
export const amp = createCliBackend({
  command: 'amp',
  install: 'npm install -g @ampcode/cli',
  login: 'Run `amp login`, or set AMP_API_KEY.',
  ignoresModel: true,

  needs: {
    hosts: ['ampcode.com', '*.ampcode.com'],
    variables: /^AMP_/,
    folders: (env) => [
      { path: `${env.XDG_DATA_HOME || '~/.local/share'}/amp`, login: ['secrets.json'] },
      { path: `${env.XDG_CACHE_HOME || '~/.cache'}/amp` },
    ],
  },
  invoke: ({ spec }) => ({
    // -x goes last, because Amp would read the argument after it as the prompt.
    args: [...(spec.permissions === 'read-only' ? [] : ['--dangerously-allow-all']), ...spec.args, '-x'],
  }),
});
