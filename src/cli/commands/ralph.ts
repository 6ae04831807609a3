import type { Command } from 'commander';
import { HatsError } from '../../base/errors.js';
import { readStdin } from '../options.js';
import { printError } from '../output.js';
import { publish } from './emit.js';

export function define(command: Command): void {
  command
    .command('emit <topic> [payload...]')
    .option('--json', 'the payload is JSON; it is passed on as it is')
    .option('--ts <time>', 'has no effect: the journal keeps the time')
    .option('--file <path>', 'has no effect: the event goes to this step')
    // A payload may start with a dash. For that reason -j is no option: it would be cut from "-just so".
    .allowUnknownOption()
    .action((first: string, rest: string[], { ts, file }: { ts?: string; file?: string }) => {
      const [topic = '', ...words] = [first, ...rest].filter((word) => word !== '-j');
      publish(topic, [{ payload: words.join(' ') }]);
      if (ts !== undefined) printError('--ts has no effect: the journal keeps the time.');
      if (file !== undefined) printError('--file has no effect: the event goes to this step.');
    });
  command
    .command('wave')
    .command('emit <topic>')
    .option('--payloads <payloads...>', 'one event for each')
    .option('--payloads-stdin', 'one event for each line of stdin')
    .action(
      async (topic: string, { payloads = [], payloadsStdin }: { payloads?: string[]; payloadsStdin?: boolean }) => {
        const all = [...payloads, ...(payloadsStdin ? (await readStdin()).split('\n') : [])].filter((line) =>
          line.trim(),
        );
        if (all.length === 0) throw new HatsError('A wave needs events. Give them with --payloads A B.');
        publish(
          topic,
          all.map((payload) => ({ payload })),
        );
      },
    );
  command
    .command('tools [anything...]')
    .allowUnknownOption()
    .action(() => {
      throw new HatsError('`ralph tools` does not exist in this run. Keep tasks and notes in the scratchpad.');
    });
}
