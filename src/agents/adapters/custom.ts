import { cliBackend } from '../program/cli-backend.js';

export const custom = cliBackend({
  ignoresModel: true,
  invoke({ spec, promptArgument }) {
    const flag = spec.promptFlag ? [spec.promptFlag] : [];
    if (spec.promptMode === 'stdin') return { args: [...spec.args, ...flag] };
    return { args: [...spec.args, ...flag, promptArgument()], promptInArgs: true };
  },
});
