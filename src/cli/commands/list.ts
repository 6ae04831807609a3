import type { Command } from 'commander';
import { listBuiltInPresets, listSharedPresets } from '../../authoring/collection.js';
import { joinParagraphs } from '../../base/text.js';
import { toShortLine } from '../../ui/terminal/line.js';
import { formatTable } from '../../ui/terminal/table.js';
import { print, printJson } from '../output.js';

/** The heading for each folder of built-in presets. */
const HEADINGS = new Map([
  ['', 'Ready to run, with `hats run -c NAME`:'],
  ['minimal/', 'To start from, with `hats init --preset NAME`:'],
  ['patterns/', 'To write your own from, with `hats new NAME --pattern PATTERN`:'],
]);

export function define(command: Command): void {
  command.option('--json', 'print the presets as a JSON list').action(({ json }: { json?: boolean }) => {
    const builtIn = listBuiltInPresets();
    const shared = listSharedPresets(process.cwd());
    if (json) printJson([...builtIn, ...shared], 2);
    else print(joinParagraphs(...formatBuiltIn(builtIn), formatShared(shared)));
  });
}

/** Returns one section for each folder. The rows come from a single table, so that all sections line up. */
function formatBuiltIn(presets: ReturnType<typeof listBuiltInPresets>): string[] {
  const rows = formatTable(presets.map(({ name, pattern, purpose }) => [`  ${name}`, pattern, purpose])).split('\n');
  const folders = presets.map(({ name }) => name.replace(/[^/]*$/, ''));
  return [...HEADINGS].map(([folder, heading]) => {
    const folderRows = rows.filter((_, index) => folders[index] === folder);
    return [heading, ...folderRows].join('\n');
  });
}

/** Shared presets are those of this project and of this user, as opposed to the built-in ones. */
function formatShared(presets: ReturnType<typeof listSharedPresets>): string {
  if (presets.length === 0) return '';
  const rows = presets.map(({ name, title = '', purpose, file, shadowed }) => [
    `  ${toShortLine(name, 100)}`,
    toShortLine(title, 40),
    shadowed ? `Another preset has this name: run it as -c ${toShortLine(file, 300)}` : toShortLine(purpose, 200),
  ]);
  return `This project’s, and your own:\n${formatTable(rows)}`;
}
