// ralph-orchestrator is another tool, whose presets hats can run. This file handles its `tasks` and `memories`
// features.
import type { Span } from '../diagnostics.js';
import { getChild, type MapNode, type YamlNode } from '../parse/tree.js';
import { listPromptTexts } from '../placeholders.js';
import type { Preset, RalphSettings } from '../types.js';

const readWord = (node: YamlNode | undefined, key: string) => {
  const value = getChild(node, key);
  return value?.kind === 'scalar' ? value.text.trim().toLowerCase() : undefined;
};
const isOff = (word: string | undefined) => /^(false|no|off)$/.test(word ?? '');

/** Removes a section from the tree and returns it. Its keys other than `knownKeys` are added to `ignored`. */
function takeSection(tree: MapNode, name: string, knownKeys: string[], ignored: Map<string, Span>) {
  const entry = tree.entries.get(name);
  if (!entry) return undefined;
  tree.entries.delete(name);
  if (entry.value.kind !== 'map') {
    ignored.set(name, entry.keyAt);
    return undefined;
  }
  for (const [key, { keyAt }] of entry.value.entries) {
    if (!knownKeys.includes(key)) ignored.set(`${name}.${key}`, keyAt);
  }
  return entry.value;
}

/**
 * Removes `tasks` and `memories` from the tree, and returns their settings. Keys with no effect are added to `ignored`.
 */
export function takeFeatures(tree: MapNode, ignored: Map<string, Span>): RalphSettings | undefined {
  const tasks = takeSection(tree, 'tasks', ['enabled'], ignored);
  const memories = takeSection(tree, 'memories', ['enabled', 'inject', 'budget'], ignored);
  if (!tasks && !memories) return undefined;
  return {
    tasks: !isOff(readWord(tasks, 'enabled')),
    // As in Ralph, memories are on by default, but a `memories` section without `enabled: true` turns them off.
    memories: !memories || !isOff(readWord(memories, 'enabled') ?? 'false'),
    inject: (readWord(memories, 'inject') ?? 'auto') === 'auto',
    budget: Number(readWord(memories, 'budget')) || 0,
  };
}

/**
 * Returns Ralph's features if the preset configures them or a prompt calls the `ralph` command, and otherwise
 * undefined. `teach` means that prompts should explain `ralph tools`.
 */
export function detectRalphFeatures(preset: Preset, task: string) {
  const prose = [task, ...listPromptTexts(preset)];
  const mentions = (pattern: RegExp) => prose.some((text) => pattern.test(text));
  if (!preset.ralph && !mentions(/\bralph\s+(emit|wave|tools)\b|\bRALPH_BIN\b/)) return undefined;
  // `\W{0,2}` allows for the closing brace and quote in `"${RALPH_BIN}" tools`.
  const teach = preset.ralph !== undefined || mentions(/(\bralph|RALPH_BIN\W{0,2})\s+tools\b/);
  return { tasks: true, memories: true, inject: true, budget: 0, ...preset.ralph, teach };
}

export type RalphFeatures = ReturnType<typeof detectRalphFeatures>;
