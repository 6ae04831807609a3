import type { Span } from '../diagnostics.js';
import { childOf, type MapNode, type Node } from '../parse/tree.js';
import { proseOf } from '../placeholders.js';
import type { Preset, RalphSettings } from '../types.js';

const wordAt = (node: Node | undefined, key: string) => {
  const value = childOf(node, key);
  return value?.kind === 'scalar' ? value.text.trim().toLowerCase() : undefined;
};
const isOff = (word: string | undefined) => /^(false|no|off)$/.test(word ?? '');

/** Takes `tasks` and `memories` out of the tree. What they hold that has no effect goes into `ignored`. */
export function takeFeatures(tree: MapNode, ignored: Map<string, Span>): RalphSettings | undefined {
  const known = { tasks: ['enabled'], memories: ['enabled', 'inject', 'budget'] };
  const [tasks, memories] = Object.entries(known).map(([name, keys]) => {
    const entry = tree.entries.get(name);
    tree.entries.delete(name);
    if (entry && entry.value.kind !== 'map') ignored.set(name, entry.keyAt);
    if (entry?.value.kind !== 'map') return undefined;
    for (const [key, { keyAt }] of entry.value.entries) if (!keys.includes(key)) ignored.set(`${name}.${key}`, keyAt);
    return entry.value;
  });
  if (!tasks && !memories) return undefined;
  return {
    tasks: !isOff(wordAt(tasks, 'enabled')),
    // As in Ralph, a block that does not turn them on turns them off.
    memories: !memories || !isOff(wordAt(memories, 'enabled') ?? 'false'),
    inject: (wordAt(memories, 'inject') ?? 'auto') === 'auto',
    budget: Number(wordAt(memories, 'budget')) || 0,
  };
}

/** Ralph's features, where the preset sets them or a prompt calls Ralph. `teach` is set where its tools are in use. */
export function ralphFeatures(preset: Preset, task: string) {
  const prose = [task, ...proseOf(preset)];
  const says = (words: RegExp) => prose.some((text) => words.test(text));
  if (!preset.ralph && !says(/\bralph\s+(emit|wave|tools)\b|\bRALPH_BIN\b/)) return undefined;
  const teach = preset.ralph !== undefined || says(/(\bralph|RALPH_BIN\W{0,2})\s+tools\b/);
  return { tasks: true, memories: true, inject: true, budget: 0, ...preset.ralph, teach };
}

export type RalphFeatures = ReturnType<typeof ralphFeatures>;
