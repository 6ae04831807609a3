import { cliBackend } from '../program/cli-backend.js';

// It runs tools without asking and has no flag against that, so it does not claim to enforce `permissions`.
export const amp = cliBackend({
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
    // Last, because -x would take the word after it for the prompt.
    args: [...(spec.permissions === 'read-only' ? [] : ['--dangerously-allow-all']), ...spec.args, '-x'],
  }),
});
