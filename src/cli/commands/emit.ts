import type { Command } from 'commander';
import { HatsError } from '../../base/errors.js';
import { isTopic, matchesAny } from '../../preset/topics.js';
import { type EmittedEvent, splitIds } from '../../protocol/tag.js';
import { emitEvents } from '../../run/index.js';
import { printError } from '../output.js';
import { readTextOperand } from '../stdin.js';

export function define(command: Command): void {
  command
    .argument('<topic>', 'words joined by dots, such as build.done')
    .argument('[payload...]', 'text for the next step, or - to read it from stdin')
    .option('--target <hat>', 'send the event to this hat, regardless of its triggers')
    .option('--id <id>', 'a name by which other events can wait for this one')
    .option('--needs <ids>', 'delay the event until the events with these ids have succeeded')
    // A payload may start with a dash.
    .allowUnknownOption()
    .action(async (topic: string, words: string[], { target, id, needs }: Record<string, string | undefined>) => {
      const payload = await readTextOperand(words);
      publishEvents(topic, [{ payload, target, id, needs: splitIds(needs) }]);
    });
}

/** Hands events to the current step, and tells the agent what will happen to them. */
export function publishEvents(topic: string, events: Omit<EmittedEvent, 'topic'>[]): void {
  if (!isTopic(topic))
    throw new HatsError(`"${topic}" is not a topic. Write words joined by dots, such as build.done.`);
  emitEvents(
    events.map((event) => ({ ...event, topic })),
    process.env,
  );
  // HATS_PUBLISHES lists the topic patterns that the step's hat may publish. Without it, every topic is allowed.
  const allowed = process.env.HATS_PUBLISHES?.split(',').filter(Boolean);
  // These messages go to stderr, because the stdout of a plain-text agent is its reply.
  if (!allowed || matchesAny(allowed, topic)) printError(`${topic} is published when this step ends.`);
  else
    printError(
      `This hat may not publish ${topic}, so that goes to the coordinator. It may publish: ${allowed.join(', ') || 'nothing'}.`,
    );
}
