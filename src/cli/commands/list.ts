import type { Command } from 'commander';
import { collection, sharedPresets } from '../../authoring/collection.js';
import { paragraphs } from '../../base/text.js';
import { brief } from '../../ui/terminal/line.js';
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
    const shared = sharedPresets(process.cwd());
    if (json) return printJson([...presets, ...shared], 2);
    const rows = table(presets.map(({ name, pattern, purpose }) => [`  ${name}`, pattern, purpose])).split('\n');
    const rowsIn = (folder: string) => rows.filter((_, at) => presets[at]?.name.replace(/[^/]*$/, '') === folder);
    const own = shared.map(({ name, title = '', purpose, file, shadowed }) => [
      `  ${brief(name, 100)}`,
      brief(title, 40),
      shadowed ? `Another preset has this name: run it as -c ${brief(file, 300)}` : brief(purpose, 200),
    ]);
    const builtIn = [...HEADINGS].map(([folder, heading]) => [heading, ...rowsIn(folder)].join('\n'));
    print(paragraphs(...builtIn, own.length > 0 && `This project’s, and your own:\n${table(own)}`));
  });
}
