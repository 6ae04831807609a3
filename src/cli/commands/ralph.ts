import type { Command } from 'commander';
import { HatsError } from '../../base/errors.js';
import { readStdin } from '../options.js';
import { printError } from '../output.js';
import { defineMemory } from '../ralph/memory.js';
import { subcommand } from '../ralph/shared.js';
import { defineTask } from '../ralph/task.js';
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
      publish(topic, [{ payload: words.join(' '), joins: true }]);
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

  // Ralph exits with 2 on bad usage.
  const tools = subcommand(command, 'tools').exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2));
  defineTask(subcommand(tools, 'task'));
  defineMemory(subcommand(tools, 'memory'));
  for (const name of ['skill', 'interact'])
    tools
      .command(`${name} [anything...]`)
      .allowUnknownOption()
      .action(() => {
        throw new HatsError(`\`ralph tools ${name}\` does not exist in this run. Go on without it.`);
      });
}
