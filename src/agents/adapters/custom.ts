import type { Adapter } from '../adapter.js';

export const custom: Adapter = {
  ignoresModel: true,
  invoke({ spec, promptArgument }) {
    const flag = spec.promptFlag ? [spec.promptFlag] : [];
    if (spec.promptMode === 'stdin') return { args: [...spec.args, ...flag] };
    return { args: [...spec.args, ...flag, promptArgument()], promptInArgs: true };
  },
};
