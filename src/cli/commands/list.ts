import type { Command } from 'commander';
import { collection } from '../../authoring/collection.js';
import { paragraphs } from '../../base/text.js';
import { table } from '../../ui/terminal/table.js';
import { print, printJson } from '../output.js';

const HEADINGS = new Map([
  ['', 'Ready to run, with `hats run -c NAME`:'],
  ['minimal/', 'To start from, with `hats init --preset NAME`:'],
  ['patterns/', 'To write your own from, with `hats new NAME --pattern PATTERN`:'],
]);

export function define(command: Command): void {
  command.option('--json', 'print them as a JSON list').action(({ json }: { json?: boolean }) => {
    const presets = collection();
    if (json) return printJson(presets, 2);
    const rows = table(presets.map(({ name, pattern, purpose }) => [`  ${name}`, pattern, purpose])).split('\n');
    const rowsIn = (folder: string) => rows.filter((_, at) => presets[at]?.name.replace(/[^/]*$/, '') === folder);
    print(paragraphs(...[...HEADINGS].map(([folder, heading]) => [heading, ...rowsIn(folder)].join('\n'))));
  });
}
