import type { Command } from 'commander';
import { HatsError } from '../../base/errors.js';
import { isTopic, matchesAny } from '../../preset/topics.js';
import { type Emitted, splitIds } from '../../protocol/tag.js';
import { emit } from '../../run/index.js';
import { readStdin } from '../options.js';
import { printError } from '../output.js';

export function define(command: Command): void {
  command
    .argument('<topic>', 'words joined by dots, such as build.done')
    .argument('[payload...]', 'text for the next step, or - for stdin')
    .option('--target <hat>', 'send it to this hat, whatever its triggers')
    .option('--id <id>', 'a name by which other events can wait for this one')
    .option('--needs <ids>', 'hold it until these have succeeded')
    // A payload may well start with a dash.
    .allowUnknownOption()
    .action(async (topic: string, words: string[], { target, id, needs }: Record<string, string | undefined>) => {
      const payload = words.join(' ') === '-' ? await readStdin() : words.join(' ');
      publish(topic, [{ payload, target, id, needs: splitIds(needs) }]);
    });
}

export function publish(topic: string, events: Omit<Emitted, 'topic'>[]): void {
  if (!isTopic(topic))
    throw new HatsError(`"${topic}" is not a topic. Write words joined by dots, such as build.done.`);
  emit(
    events.map((event) => ({ ...event, topic })),
    process.env,
  );
  // Not on stdout, where a plain-text agent would make it part of its reply.
  const allowed = process.env.HATS_PUBLISHES?.split(',').filter(Boolean);
  if (!allowed || matchesAny(allowed, topic) || allowed.includes(topic))
    printError(`${topic} is published when this step ends.`);
  else
    printError(
      `This hat may not publish ${topic}, so that goes to the coordinator. It may publish: ${allowed.join(', ') || 'nothing'}.`,
    );
}
