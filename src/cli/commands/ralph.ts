import type { Command } from 'commander';
import { HatsError } from '../../base/errors.js';
import { readStdin } from '../options.js';
import { publish } from './emit.js';

export function define(command: Command): void {
  command
    .command('emit <topic> [payload...]')
    .option('-j, --json', 'the payload is JSON; it is passed on as it is')
    .allowUnknownOption()
    .action((topic: string, words: string[]) => publish(topic, [{ payload: words.join(' ') }]));
  command
    .command('wave')
    .command('emit <topic>')
    .option('--payloads <payloads...>', 'one event for each')
    .option('--payloads-stdin', 'one event for each line of stdin')
    .action(
      async (topic: string, { payloads = [], payloadsStdin }: { payloads?: string[]; payloadsStdin?: boolean }) => {
        const all = [...payloads, ...(payloadsStdin ? (await readStdin()).split('\n').filter(Boolean) : [])];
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
