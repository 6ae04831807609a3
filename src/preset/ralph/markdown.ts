// A RALPH.md is a preset and a task in one file: YAML front matter, followed by the task in Markdown.
import { dirname } from 'node:path';
import { quote, split } from 'shlex';
import type { DiagnosticCollector, Source } from '../diagnostics.js';
import { parseYaml } from '../parse/parse-yaml.js';
import {
  createListNode,
  createMapNode,
  createTextNode,
  getChild,
  isNull,
  listItems,
  type MapNode,
  mergeMaps,
  type YamlNode,
} from '../parse/tree.js';

const OPENING = /^\s*---[ \t]*(?:\n|$)/;
const CLOSING = /^---[ \t]*(?:\n|$)/m;

export const isRalphMarkdown = (path: string) => /\.md$/i.test(path);

/**
 * Returns the offsets at which the front matter ends and the body starts, or undefined if the front matter never ends.
 */
function splitFrontMatter(text: string): { frontEnd: number; bodyStart: number } | undefined {
  const start = OPENING.exec(text)?.[0].length;
  if (start === undefined) return { frontEnd: 0, bodyStart: 0 };
  const closing = CLOSING.exec(text.slice(start));
  if (!closing) return undefined;
  return { frontEnd: start + closing.index, bodyStart: start + closing.index + closing[0].length };
}

/** Returns the task of a RALPH.md, which is everything after its front matter. */
export function stripFrontMatter(text: string): string {
  return text.slice(splitFrontMatter(text)?.bodyStart);
}

/**
 * Converts a RALPH.md to an equivalent preset. The file becomes its `prompt_file`, so editing the file steers the run.
 */
export function readRalphMarkdown(source: Source, path: string, report: DiagnosticCollector): MapNode | undefined {
  const { text } = source;
  const start = { source, start: 0, end: 0 };
  const parts = splitFrontMatter(text);
  if (!parts) {
    report.error('yaml', start, 'The front matter never ends. Close it with a line of "---".');
    return undefined;
  }
  const front = parseYaml({ ...source, text: text.slice(0, parts.frontEnd) }, report);
  if (!front) return undefined;
  if (front.kind !== 'map' && !isNull(front))
    report.error('type', front.at, 'Front matter is a map. Start it with "agent:".');

  const tree = createMapNode({}, start);
  for (const [key, entry] of front.kind === 'map' ? front.entries : [])
    if (key !== 'agent') tree.entries.set(key, entry);
  for (const command of listItems(getChild(tree, 'commands'))) resolveScriptPath(command, dirname(path));

  // The body is the inline prompt too, so that the rules check it.
  const body = createTextNode(text.slice(parts.bodyStart), { source, start: parts.bodyStart, end: text.length });
  const implied = { event_loop: createMapNode({ prompt_file: createTextNode(path, start), prompt: body }, start) };
  const agent = getChild(front, 'agent');
  return mergeMaps(tree, createMapNode(agent ? { ...implied, cli: convertAgent(agent, report) } : implied, start));
}

function convertAgent(agent: YamlNode, report: DiagnosticCollector): YamlNode {
  const word = (text: string) => createTextNode(text, agent.at);
  const [command, ...args] = agent.kind === 'scalar' && !isNull(agent) ? splitWords(agent.text) : [];
  if (command === undefined) {
    report.error('type', agent.at, '"agent" is a command line. Write one such as "claude -p", with its quotes closed.');
    return createMapNode({}, agent.at);
  }
  const settings = { backend: word('custom'), command: word(command), prompt_mode: word('stdin') };
  return createMapNode({ ...settings, args: createListNode(args.map(word), agent.at) }, agent.at);
}

function splitWords(line: string): string[] {
  try {
    return split(line);
  } catch {
    return [];
  }
}

/** A command that starts with `./` names a script beside the RALPH.md. This rewrites it to the script's full path. */
function resolveScriptPath(command: YamlNode, folder: string): void {
  const run = command.kind === 'map' ? command.entries.get('run') : undefined;
  if (run?.value.kind !== 'scalar' || !run.value.text.startsWith('./')) return;
  run.value = createTextNode(`${quote(folder)}${run.value.text.slice(1)}`, run.value.at);
}
