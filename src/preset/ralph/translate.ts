// Translates a preset that was written for ralph-orchestrator, another tool, into the keys that hats uses.
import { formatShortList } from '../../base/text.js';
import type { DiagnosticCollector, Span } from '../diagnostics.js';
import {
  createListNode,
  createTextNode,
  findMap,
  getChild,
  isNull,
  listItems,
  type MapNode,
  type ScalarNode,
  type YamlNode,
} from '../parse/tree.js';
import type { RalphSettings } from '../types.js';
import { takeFeatures } from './features.js';

/** Settings of ralph-orchestrator and RALPH.md that hats does not act on, by section. `''` is the top level. */
const IGNORED = {
  '': /^(skills|events|hooks|features|adapters|RObot|robot|tui|agent|agent_priority|verbose|archive_prompts|enable_metrics|max_tokens|max_runtime|max_cost|retry_delay|_?suppress_warnings|credit)$/,
  event_loop: /^(idle_timeout_secs|persistent|starting_hat|mutation_score_warn_threshold)$/,
  cli: /^(idle_timeout_secs|pty_\w+|default_mode|experimental_tui)$/,
  core: /^(workspace_root)$/,
};

/** Matches the commands and placeholders in a prompt that Ralph supports and hats does not. */
const IGNORED_IN_TEXT = /\bralph\s+tools (?:skill|interact)\b|\{\{ ?ralph\.\w{1,50} ?\}\}/g;

const RENAMED_FIELDS = { subscriptions: 'triggers', publications: 'publishes', system_prompt: 'instructions' };

/** Each hat's `description`, by the hat's key. The schema has no such field, so these are kept outside the tree. */
export type Descriptions = Map<string, string>;

/** The position of each setting that has no effect, by its name in the warning. */
type Ignored = Map<string, Span>;

/** Changes the tree in place. All the settings that have no effect in hats are reported in a single warning. */
export function translateRalph(
  tree: MapNode,
  report: DiagnosticCollector,
): { descriptions: Descriptions; ralph?: RalphSettings } {
  const ignored = takeIgnored(tree);
  const ralph = takeFeatures(tree, ignored);
  const cli = findMap(tree, ['cli']);
  if (cli) translateBackend(cli, 'cli', ignored);
  const promptMode = cli?.entries.get('prompt_mode');
  if (promptMode && !usesCustom(cli)) ignored.set('cli.prompt_mode', promptMode.keyAt);

  const descriptions: Descriptions = new Map();
  for (const [key, entry] of findMap(tree, ['hats'])?.entries ?? []) {
    if (entry.value.kind !== 'map') continue;
    // Several hats can share one YAML anchor, so each is copied before it is changed.
    const hat = { ...entry.value, entries: new Map(entry.value.entries) };
    entry.value = hat;
    translateHat(hat, report);
    translateBackend(hat, `hats.${key}`, ignored);
    // Only the first description gets a warning.
    const description = takeDescription(hat, descriptions.size === 0, report);
    if (description !== undefined) descriptions.set(key, description);
    appendExtraInstructions(hat);
  }

  for (const { text, at } of listProse(tree)) {
    for (const [focus] of text.matchAll(IGNORED_IN_TEXT)) {
      const name = focus.startsWith('{') ? focus : `calls to \`${focus.replace(/\s+/, ' ')}\``;
      if (!ignored.has(name)) ignored.set(name, { ...at, focus });
    }
  }
  const [first] = ignored.values();
  const names = formatShortList([...ignored.keys()], 50);
  const message = `hats does not act on these Ralph settings: ${names}. Remove them; docs/ralph.md says what to use.`;
  if (first) report.warning('ralph-setting', first, message);
  return { descriptions, ralph };
}

function takeIgnored(tree: MapNode): Ignored {
  const ignored: Ignored = new Map();
  for (const [section, pattern] of Object.entries(IGNORED)) {
    const map = findMap(tree, section ? [section] : []);
    for (const [key, { keyAt, value }] of map?.entries ?? []) {
      // In Ralph, an empty cancellation promise turns cancelling off.
      const turnedOff = section === 'event_loop' && key === 'cancellation_promise' && isBlank(value) && !isNull(value);
      if (!pattern.test(key) && !turnedOff) continue;
      ignored.set(section ? `${section}.${key}` : key, keyAt);
      map?.entries.delete(key);
    }
  }
  return ignored;
}

const isBlank = (node: YamlNode) => node.kind === 'scalar' && (isNull(node) || node.text.trim() === '');

function usesCustom(node: YamlNode | undefined): boolean {
  if (node?.kind === 'scalar') return node.text.trim().toLowerCase() === 'custom';
  if (node?.kind === 'list') return node.items.some(usesCustom);
  const named = listItems(getChild(node, 'backend'));
  return named.length > 0 ? named.some(usesCustom) : getChild(node, 'command') !== undefined;
}

function rename(map: MapNode, from: string, to: string): void {
  const entry = map.entries.get(from);
  if (entry && !map.entries.has(to)) map.entries.set(to, entry);
  map.entries.delete(from);
}

function addArgs(map: MapNode, args: YamlNode[], keyAt: Span): void {
  map.entries.set('args', { keyAt, value: createListNode([...listItems(getChild(map, 'args')), ...args], keyAt) });
}

function translateHat(hat: MapNode, report: DiagnosticCollector): void {
  for (const [from, to] of Object.entries(RENAMED_FIELDS)) {
    const at = hat.entries.get(from)?.keyAt;
    if (at) report.error('renamed-field', at, `"${from}" is not a hat field. Write "${to}".`);
    rename(hat, from, to);
  }
  const emoji = hat.entries.get('emoji');
  if (emoji) report.error('renamed-field', emoji.keyAt, '"emoji" is not a hat field. Put the emoji in "name".');
  hat.entries.delete('emoji');

  const extra = hat.entries.get('backend_args');
  if (extra) addArgs(hat, listItems(extra.value), extra.keyAt);
  hat.entries.delete('backend_args');
}

/** In a Ralph backend, `type` becomes `backend`, and `agent: NAME` becomes the arguments `--agent NAME`. */
function translateBackend(owner: MapNode, name: string, ignored: Ignored): void {
  for (const backend of listItems(getChild(owner, 'backend'))) {
    if (backend.kind !== 'map') continue;
    if (!backend.entries.has('backend')) rename(backend, 'type', 'backend');
    const agent = backend.entries.get('agent');
    if (agent && !isNull(agent.value))
      addArgs(backend, [createTextNode('--agent', agent.keyAt), agent.value], agent.keyAt);
    backend.entries.delete('agent');
    const promptMode = backend.entries.get('prompt_mode');
    if (promptMode && backend.entries.has('backend') && !usesCustom(backend))
      ignored.set(`${name}.backend.prompt_mode`, promptMode.keyAt);
  }
}

/** Removes a hat's `description` and returns it. If the hat has no instructions, the description becomes them. */
function takeDescription(hat: MapNode, warn: boolean, report: DiagnosticCollector): string | undefined {
  const entry = hat.entries.get('description');
  if (entry?.value.kind !== 'scalar') return undefined;
  if (warn) {
    report.warning(
      'description',
      entry.keyAt,
      '"description" is not in the schema. The coordinator sees it, and it stands in for missing instructions. Move it into "name" or "instructions".',
    );
  }
  const instructions = getChild(hat, 'instructions');
  if (instructions && isBlank(instructions) && !isBlank(entry.value)) hat.entries.delete('instructions');
  rename(hat, 'description', 'instructions');
  return isBlank(entry.value) ? '' : entry.value.text;
}

/** Appends Ralph's `extra_instructions` to the hat's instructions. */
function appendExtraInstructions(hat: MapNode): void {
  const extra = hat.entries.get('extra_instructions');
  if (!extra) return;
  const existing = hat.entries.get('instructions');
  const parts = [...listItems(existing?.value), ...listItems(extra.value)].filter((part) => !isBlank(part));
  // A part that is not text becomes the whole value, so that the schema check reports it.
  const invalidPart = parts.find((part) => part.kind !== 'scalar');
  const text = parts.map((part) => (part.kind === 'scalar' ? part.text.trimEnd() : '')).join('\n\n');
  hat.entries.set('instructions', {
    keyAt: (existing ?? extra).keyAt,
    value: invalidPart ?? createTextNode(text, (existing ?? extra).value.at),
  });
  hat.entries.delete('extra_instructions');
}

function listProse(tree: MapNode): ScalarNode[] {
  const hats = [...(findMap(tree, ['hats'])?.entries.values() ?? [])];
  const texts = [
    getChild(getChild(tree, 'event_loop'), 'prompt'),
    ...listItems(getChild(getChild(tree, 'core'), 'guardrails')),
    ...hats.map(({ value }) => getChild(value, 'instructions')),
  ];
  return texts.filter((node) => node?.kind === 'scalar');
}
