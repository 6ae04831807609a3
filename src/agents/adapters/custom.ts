// The adapter for a command that the user names. Its stdout is read as plain text, unless the first line shows that the
// command wraps a CLI whose JSON stream hats can read.
import { isObject } from '../../base/json.js';
import { createCliBackend } from '../program/cli-backend.js';
import { claude } from './claude.js';
import { codex } from './codex.js';
import { gemini } from './gemini.js';
import { opencode } from './opencode.js';

export const custom = createCliBackend({
  ignoresModel: true,
  detectFormat({ type, session_id, sessionID, model, subtype, message, result }) {
    if (type === 'thread.started') return codex.read;
    if (type === 'init' && session_id && model) return gemini.read;
    if (type === 'step_start' && sessionID) return opencode.read;
    const isClaude =
      (type === 'system' && subtype) ||
      (type === 'assistant' && isObject(message)) ||
      (type === 'result' && typeof result === 'string');
    return isClaude ? claude.read : undefined;
  },
  invoke({ spec, getPromptArgument }) {
    const flag = spec.promptFlag ? [spec.promptFlag] : [];
    if (spec.promptMode === 'stdin') return { args: [...spec.args, ...flag] };
    return { args: [...spec.args, ...flag, getPromptArgument()], promptInArgs: true };
  },
});
