import { HatsError } from '../base/errors.js';
import type { AgentSpec } from '../preset/agents.js';
import type { BackendSettings } from '../preset/types.js';
import { acp } from './adapters/acp.js';
import { amp } from './adapters/amp.js';
import { api } from './adapters/api.js';
import { claude } from './adapters/claude.js';
import { codex } from './adapters/codex.js';
import { copilot } from './adapters/copilot.js';
import { custom } from './adapters/custom.js';
import { gemini } from './adapters/gemini.js';
import { kiro } from './adapters/kiro.js';
import { opencode } from './adapters/opencode.js';
import type { Backend } from './backend.js';

/**
 * Every backend, by name. The build reads the names from this source text, and writes them to the schema and to
 * `preset/backend-names.ts`.
 */
export const BACKENDS = { claude, gemini, kiro, codex, opencode, copilot, amp, acp, api, custom } satisfies Record<
  string,
  Backend
>;

/** Throws for `auto`, which is left unresolved only when no agent CLI is installed. */
export function getBackend({ name }: BackendSettings): Backend {
  if (name === 'auto') throw new HatsError('No agent CLI was found on PATH. Run `hats doctor` to see how to get one.');
  return BACKENDS[name];
}

export const getProgramName = (settings: BackendSettings) =>
  settings.command ?? getBackend(settings).command ?? settings.name;
export const getAgentCommandLine = (spec: AgentSpec) => getBackend(spec).commandLine?.(spec) ?? [];
