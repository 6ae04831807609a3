import type { Command } from 'commander';
import { formatCount } from '../../base/text.js';
import { readTaskFile } from '../../tasks/task-file.js';
import { toShortLine } from '../../ui/terminal/line.js';
import { formatTable } from '../../ui/terminal/table.js';
import { print, printJson, printWarning } from '../output.js';

export function define(command: Command): void {
  command
    .argument('<file>', 'a task file, such as --plan takes')
    .option('--json', 'print the tasks as JSON')
    .action((file: string, { json }: { json?: boolean }) => {
      const { format, verify, warnings, tasks: entries } = readTaskFile(process.cwd(), file);
      // A task that is set aside, such as an optional or deferred one, is left out here as it is in a run.
      const tasks = entries.flatMap(({ id, title, state, needs }) =>
        state === 'aside' ? [] : { id, title, done: state === 'done', needs },
      );
      for (const warning of warnings) printWarning(warning);
      if (json) return printJson(tasks, 2);
      const openCount = tasks.filter(({ done }) => !done).length;
      const rows = tasks.map(({ id, title, done, needs }) => [
        done ? '[x]' : '[ ]',
        toShortLine(id, 30),
        toShortLine(title, 70),
        needs.length > 0 ? toShortLine(`after ${needs.join(', ')}`, 60) : '',
      ]);
      print(`${file} (${format}): ${formatCount(tasks.length, 'task')}, ${openCount} open\n`);
      print(formatTable(rows));
      if (verify) print(`\nIts check: ${verify}`);
    });
}
