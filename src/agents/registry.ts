import { HatsError } from '../base/errors.js';
import type { Backend, BackendName } from '../preset/types.js';
import type { Adapter } from './adapter.js';
import { claude } from './adapters/claude.js';
import { custom } from './adapters/custom.js';
import { gemini } from './adapters/gemini.js';
import { kiro } from './adapters/kiro.js';

/** In the order that `auto` tries them. */
export const ADAPTERS: Partial<Record<BackendName, Adapter>> = { claude, gemini, kiro, custom };

export function adapterOf({ name }: Backend): Adapter {
  const adapter = name === 'auto' ? undefined : ADAPTERS[name];
  if (!adapter) throw new HatsError(`The ${name} backend has no adapter.`);
  return adapter;
}

export const programOf = (backend: Backend) => backend.command ?? adapterOf(backend).command ?? backend.name;
