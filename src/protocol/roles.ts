// The parts of a prompt that tell a hat or the coordinator what its role is and how to end its reply.
import { toOneLine } from '../base/text.js';
import { isReadOnly } from '../preset/agents.js';
import { listGates } from '../preset/gates.js';
import { findSubscriber, listPublishers } from '../preset/routing.js';
import { COORDINATOR, HUMAN_INTERACT } from '../preset/topics.js';
import type { Hat, Preset } from '../preset/types.js';

const TAG = '<event topic="TOPIC">what the next step needs to know</event>';
const FAN_OUT = 'Several run side by side. A tag with id="b" needs="a" waits for a.';

const joinLines = (...parts: (string | false)[]) => parts.filter(Boolean).join('\n');

export function describeHowToPromise({ loop }: Preset): string {
  return `put ${loop.completionPromise} alone on the last line of your reply`;
}

/** Fills the placeholders of a command. */
type Fill = (text: string) => string;

/**
 * Says which commands check these topics, and whether they must pass or fail. Topics with the same checks share a line.
 */
function describeGates(preset: Preset, topics: string[], fill: Fill): string | false {
  const byChecks = new Map<string, string[]>();
  for (const { topic, checks, approve } of listGates(preset).filter(({ topic }) => topics.includes(topic))) {
    const commands = checks.map(({ run, expect }) => `\`${toOneLine(fill(run), 200)}\` must ${expect}`);
    const requirements = [...commands, ...(approve ? ['a person must approve'] : [])].join('; ');
    if (requirements) byChecks.set(requirements, [...(byChecks.get(requirements) ?? []), topic]);
  }
  return joinLines(...[...byChecks].map(([checks, gated]) => `Checked on ${gated.join(', ')}: ${checks}.`));
}

export function describeHatRules(preset: Preset, hat: Hat, fill: Fill): string {
  const { completionPromise } = preset.loop;
  const topics = hat.publishes.filter((topic) => topic !== completionPromise);
  const fansOut = topics.some((topic) => (findSubscriber(preset, topic)?.concurrency ?? 1) > 1);
  return joinLines(
    `You are one step of an unattended run.${isReadOnly(preset, hat.key) ? ' Change no files.' : ''}`,
    hat.disallowedTools.length > 0 && `Forbidden tools: ${hat.disallowedTools.join(', ')}.`,
    topics.length === 0
      ? 'End with a short account of what you did.'
      : `The next step cannot see this conversation. Hand over an event, outside any code fence:\n${TAG}\nTOPIC is one of: ${topics.join(', ')}`,
    fansOut && FAN_OUT,
    topics.includes(HUMAN_INTERACT) && `${HUMAN_INTERACT} asks the user; you run again with the answer.`,
    hat.publishes.includes(completionPromise) && `To end the run, once all is done, ${describeHowToPromise(preset)}.`,
    describeGates(preset, hat.publishes, fill),
  );
}

export function describeCoordinatorRole({ hats }: Preset): string {
  if (hats.length === 0) {
    return 'You work on the task below in an unattended loop. Each step starts afresh, with only the files and the scratchpad. Do the next piece of work, check it, and say briefly what you did, and what you assumed where the task is silent.';
  }
  const row = ({ key, name, description, triggers, publishes }: Hat) => {
    // A `|` would end the cell of the Markdown table.
    const about = toOneLine(description ? `${name}: ${description}` : name, 300).replaceAll('|', '/');
    return `| ${key} | ${about} | ${triggers.join(', ')} | ${publishes.join(', ')} |`;
  };
  return joinLines(
    'You coordinate agents, called hats, on the task below. Nobody is watching. Read your events, then hand the next piece of work to a hat, or end the run. Leave to the hats what they are for.\n',
    '| hat | role | takes | publishes |\n| --- | --- | --- | --- |',
    ...hats.map(row),
  );
}

export function describeCoordinatorRules(preset: Preset, fill: Fill): string {
  const { hats, loop } = preset;
  const byWhom = (topic: string) => {
    const publishers = listPublishers(preset, topic).join(' or ');
    return publishers ? `${topic} (by ${publishers}, not by you)` : topic;
  };
  const required = loop.requiredEvents.map(byWhom).join(', ');
  return joinLines(
    isReadOnly(preset, COORDINATOR) && 'Change no files.',
    hats.length > 0 && `To hand work to a hat, publish a topic that it takes, outside any code fence:\n${TAG}`,
    hats.some(({ concurrency }) => concurrency > 1) && FAN_OUT,
    `Only when the whole task is done, ${describeHowToPromise(preset)}.`,
    required !== '' && `These must be published before that: ${required}.`,
    describeGates(preset, [loop.completionPromise], fill),
    `If the task cannot be done, say why: <event topic="${loop.cancellationPromise}">the reason</event>`,
  );
}
