// The `ralph` command that agents find inside a step, so that presets written for the Ralph orchestrator keep working.
import type { Command } from 'commander';
import { HatsError } from '../../base/errors.js';
import { printError } from '../output.js';
import { defineMemory } from '../ralph/memory.js';
import { addSubcommand } from '../ralph/shared.js';
import { defineTask } from '../ralph/task.js';
import { readStdin } from '../stdin.js';
import { publishEvents } from './emit.js';

export function define(command: Command): void {
  command
    .command('emit <topic> [payload...]')
    .option('--json', 'the payload is JSON; it is passed on as it is')
    .option('--ts <time>', 'has no effect: the journal keeps the time')
    .option('--file <path>', 'has no effect: the event goes to this step')
    // A payload may start with a dash. Ralph's -j, short for --json, is therefore filtered out by hand: if it were
    // declared, commander would read a payload such as "-just so" as that flag.
    .allowUnknownOption()
    .action((first: string, rest: string[], { ts, file }: { ts?: string; file?: string }) => {
      const [topic = '', ...words] = [first, ...rest].filter((word) => word !== '-j');
      // `joins` avoids a duplicate if the agent also publishes this event with a tag in its reply.
      publishEvents(topic, [{ payload: words.join(' '), joins: true }]);
      if (ts !== undefined) printError('--ts has no effect: the journal keeps the time.');
      if (file !== undefined) printError('--file has no effect: the event goes to this step.');
    });
  command
    .command('wave')
    .command('emit <topic>')
    .option('--payloads <payloads...>', 'publish one event for each payload')
    .option('--payloads-stdin', 'publish one event for each line of stdin')
    .action(
      async (topic: string, { payloads = [], payloadsStdin }: { payloads?: string[]; payloadsStdin?: boolean }) => {
        const stdinLines = payloadsStdin ? (await readStdin()).split('\n') : [];
        const events = [...payloads, ...stdinLines].filter((line) => line.trim()).map((payload) => ({ payload }));
        if (events.length === 0) throw new HatsError('A wave needs events. Give them with --payloads A B.');
        publishEvents(topic, events);
      },
    );

  // Ralph exits with 2 on bad usage.
  const tools = addSubcommand(command, 'tools').exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2));
  defineTask(addSubcommand(tools, 'task'));
  defineMemory(addSubcommand(tools, 'memory'));
  for (const name of ['skill', 'interact'])
    tools
      .command(`${name} [anything...]`)
      .allowUnknownOption()
      .action(() => {
        throw new HatsError(`\`ralph tools ${name}\` does not exist in this run. Go on without it.`);
      });
}
