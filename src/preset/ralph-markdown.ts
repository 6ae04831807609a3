import { dirname } from 'node:path';
import { quote, split } from 'shlex';
import type { Report, Source } from './diagnostics.js';
import { parseYaml } from './parse-yaml.js';
import { childOf, isNull, itemsOf, listNode, type MapNode, mapNode, type Node, textNode } from './tree.js';

const FRONT_MATTER = /^(\s*---[ \t]*\n(?:[^\n]*\n)*?)---[ \t]*(?:\n|$)/;

export const isRalphMarkdown = (path: string) => /\.md$/i.test(path);

/** A RALPH.md's task: all that follows its front matter. */
export function bodyOf(text: string): string {
  return text.replace(FRONT_MATTER, '');
}

/** Reads a RALPH.md as the preset that means the same. The file stays the task, so that editing it steers the run. */
export function readRalphMarkdown(source: Source, path: string, report: Report): MapNode | undefined {
  const start = { source, start: 0, end: 0 };
  const yaml = FRONT_MATTER.exec(source.text)?.[1];
  if (yaml === undefined && /^\s*---/.test(source.text)) {
    report.error('yaml', start, 'The front matter never ends. Close it with a line of "---".');
    return undefined;
  }
  const front = parseYaml({ ...source, text: yaml ?? '' }, report);
  if (!front) return undefined;
  if (front.kind !== 'map' && !isNull(front))
    report.error('type', front.at, 'Front matter is a map. Start it with "agent:".');

  const tree = mapNode({ event_loop: mapNode({ prompt_file: textNode(path, start) }, start) }, start);
  for (const [key, entry] of front.kind === 'map' ? front.entries : []) {
    if (key === 'agent') tree.entries.set('cli', { ...entry, value: cliOf(entry.value, report) });
    else if (key === 'event_loop' && entry.value.kind === 'map') {
      entry.value.entries.set('prompt_file', { keyAt: start, value: textNode(path, start) });
      tree.entries.set(key, entry);
    } else tree.entries.set(key, entry);
  }
  for (const command of itemsOf(childOf(tree, 'commands'))) anchorScript(command, dirname(path));
  return tree;
}

function cliOf(agent: Node, report: Report): Node {
  const word = (text: string) => textNode(text, agent.at);
  const [command, ...args] = agent.kind === 'scalar' ? wordsOf(agent.text) : [];
  if (command === undefined) {
    report.error('type', agent.at, '"agent" is a command line. Write one such as "claude -p", with its quotes closed.');
    return mapNode({}, agent.at);
  }
  const settings = { backend: word('custom'), command: word(command), prompt_mode: word('stdin') };
  return mapNode({ ...settings, args: listNode(args.map(word), agent.at) }, agent.at);
}

function wordsOf(line: string): string[] {
  try {
    return split(line);
  } catch {
    return [];
  }
}

/** A command that starts with `./` is a script beside the RALPH.md. */
function anchorScript(command: Node, folder: string): void {
  const run = command.kind === 'map' ? command.entries.get('run') : undefined;
  if (run?.value.kind !== 'scalar' || !run.value.text.startsWith('./')) return;
  run.value = textNode(`${quote(folder)}${run.value.text.slice(1)}`, run.value.at);
}
