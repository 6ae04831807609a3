import { cliBackend } from '../program/cli-backend.js';

// It runs tools without asking and has no flag against that, so it does not claim to enforce `permissions`.
export const amp = cliBackend({
  command: 'amp',
  install: 'npm install -g @ampcode/cli',
  login: 'Run `amp login`, or set AMP_API_KEY.',
  ignoresModel: true,

  invoke: ({ spec }) => ({
    // Last, because -x would take the word after it for the prompt.
    args: [...(spec.permissions === 'read-only' ? [] : ['--dangerously-allow-all']), ...spec.args, '-x'],
  }),
});
