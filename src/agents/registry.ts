import { HatsError } from '../base/errors.js';
import type { Backend, BackendName } from '../preset/types.js';
import type { Adapter } from './adapter.js';
import { acp } from './adapters/acp.js';
import { amp } from './adapters/amp.js';
import { claude } from './adapters/claude.js';
import { codex } from './adapters/codex.js';
import { copilot } from './adapters/copilot.js';
import { custom } from './adapters/custom.js';
import { gemini } from './adapters/gemini.js';
import { kiro } from './adapters/kiro.js';
import { opencode } from './adapters/opencode.js';

export const ADAPTERS: Record<BackendName, Adapter> = {
  claude,
  gemini,
  kiro,
  codex,
  opencode,
  copilot,
  amp,
  acp,
  custom,
};

export function adapterOf({ name }: Backend): Adapter {
  if (name === 'auto') throw new HatsError('No agent CLI was found on PATH. Run `hats doctor` to see how to get one.');
  return ADAPTERS[name];
}

export const programOf = (backend: Backend) => backend.command ?? adapterOf(backend).command ?? backend.name;
