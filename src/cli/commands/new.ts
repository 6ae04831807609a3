import { type Command, Option } from 'commander';
import { quote } from 'shlex';
import { PATTERNS, type Pattern, scaffoldPreset } from '../../authoring/scaffold.js';
import { formatTable } from '../../ui/terminal/table.js';
import { print } from '../output.js';

export function define(command: Command): void {
  command
    .argument('<name>', 'the preset’s name; this creates NAME.yml and NAME.test.yml')
    .addOption(
      new Option('--pattern <pattern>', 'how the preset’s hats work together').choices(PATTERNS).default('pipeline'),
    )
    .action((name: string, { pattern }: { pattern: Pattern }) => {
      const { preset, scenarios } = scaffoldPreset(process.cwd(), name, pattern);
      const nextCommands = [
        [`  hats graph -c ${quote(preset)}`, 'see its flow'],
        [`  hats validate ${quote(preset)}`, 'check it'],
        [`  hats test ${quote(scenarios)}`, 'play its scenarios'],
        [`  hats run -c ${quote(preset)} -p TASK`, 'run it'],
      ];
      print(
        `Wrote ${preset} and ${scenarios}, in the ${pattern} pattern. Make them your own, then:\n${formatTable(nextCommands)}`,
      );
    });
}
