import { discards, isReadOnly } from '../preset/agents.js';
import { gateOn } from '../preset/gates.js';
import { nameOf, subscriberOf } from '../preset/routing.js';
import { COORDINATOR, exhaustedTopic, HUMAN_INTERACT, matches, TASK_RESUME } from '../preset/topics.js';
import type { Hat, Preset } from '../preset/types.js';

export const START = '@start';
export const END = '@end';

export interface FlowNode {
  /** A hat's key, `@coordinator`, `@start` or `@end`. */
  id: string;
  kind: 'start' | 'hat' | 'coordinator' | 'end';
  name: string;
  /** How the role runs, in a word or two each: `read-only`, `4 at once`. */
  traits: string[];
}

export interface FlowEdge {
  from: string;
  to: string;
  /** A pattern, where both ends give only a wildcard. */
  topic: string;
  /** `on-fail` and `exhausted` are published by hats itself, for a gate that refused and a hat past its limit. */
  kind: 'event' | 'promise' | 'cancel' | 'question' | 'on-fail' | 'exhausted';
  /** What stands between the topic and its taker; empty where it has no gate. */
  gates: ('check' | 'approval')[];
  /** Taken when the hat publishes nothing. */
  isDefault: boolean;
}

/**
 * The routes that a preset declares. It leaves out what can follow any step: a retry, a slip that goes to the
 * coordinator, and the coordinator's freedom to publish any topic.
 */
export interface FlowGraph {
  /** The start, the hats as the preset lists them, the coordinator and the end. */
  nodes: FlowNode[];
  edges: FlowEdge[];
}

type Route = Pick<FlowEdge, 'to' | 'topic' | 'kind'>;

export function flowGraph(preset: Preset): FlowGraph {
  const { hats, loop } = preset;
  const opening = { from: START, ...routeOf(preset, loop.startingEvent), gates: [], isDefault: false };
  const declared = [opening, ...hats.flatMap((hat) => edgesOfHat(preset, hat))];
  const handedOut = [...topicsLeftToCoordinator(preset, declared), loop.completionPromise];
  return {
    nodes: [
      { id: START, kind: 'start', name: 'Start', traits: [] },
      ...hats.map((hat): FlowNode => ({ id: hat.key, kind: 'hat', name: hat.name, traits: traitsOf(preset, hat) })),
      { id: COORDINATOR, kind: 'coordinator', name: nameOf(preset, COORDINATOR), traits: [] },
      { id: END, kind: 'end', name: 'End', traits: [] },
    ],
    edges: distinct([...declared, ...handedOut.flatMap((topic) => edgesOfTopic(preset, COORDINATOR, topic))]),
  };
}

/** An edge's topic, and what is special about it: `build.done (gate, default)`. */
export function edgeLabel({ topic, kind, gates, isDefault }: FlowEdge): string {
  const notes = [
    gates.includes('check') && 'gate',
    gates.includes('approval') && 'approval',
    isDefault && 'default',
    kind === 'on-fail' && 'gate failed',
  ].filter(Boolean);
  return notes.length > 0 ? `${topic} (${notes.join(', ')})` : topic;
}

function traitsOf(preset: Preset, { key, concurrency, aggregate, maxActivations }: Hat): string[] {
  return [
    isReadOnly(preset, key) && 'read-only',
    discards(preset, key) && 'discarded',
    concurrency > 1 && `${concurrency} at once`,
    aggregate !== undefined && 'waits for all',
    maxActivations !== undefined && `at most ${maxActivations}×`,
  ].filter((trait) => trait !== false);
}

function routeOf(preset: Preset, topic: string, kind: Route['kind'] = 'event'): Route {
  // No trigger has a `?`, so only a wildcard can take what a wildcard stands for.
  return { to: subscriberOf(preset, topic.replaceAll('*', '?'))?.key ?? COORDINATOR, topic, kind };
}

function edgesOfHat(preset: Preset, hat: Hat): FlowEdge[] {
  const { key, publishes, defaultPublishes, maxActivations } = hat;
  // A promise is never made by default: the coordinator is asked instead.
  const defaulted = defaultPublishes === preset.loop.completionPromise ? TASK_RESUME : defaultPublishes;
  const topics = [...publishes.flatMap((topic) => narrowed(preset, topic)), ...(defaulted ? [defaulted] : [])];
  const edges = (topics.length > 0 ? topics : [TASK_RESUME])
    .flatMap((topic) => edgesOfTopic(preset, key, topic))
    .map((edge) => ({ ...edge, isDefault: edge.topic === defaulted && edge.kind !== 'on-fail' }));
  if (maxActivations === undefined) return edges;
  return [...edges, { from: key, ...routeOf(preset, exhaustedTopic(key), 'exhausted'), gates: [], isDefault: false }];
}

/** A wildcard in `publishes` stands for each trigger and gated topic that it can meet, and for the rest. */
function narrowed({ hats, gates, loop }: Preset, pattern: string): string[] {
  if (!pattern.includes('*')) return [pattern];
  const neverGranted = [loop.completionPromise, loop.cancellationPromise, HUMAN_INTERACT];
  const known = [...hats.flatMap(({ triggers }) => triggers), ...gates.map(({ topic }) => topic)];
  const met = known.flatMap((other) => (neverGranted.includes(other) ? [] : (commonPart(pattern, other) ?? [])));
  return [...met, pattern];
}

/** The pattern of the topics that fit both, if any do. */
function commonPart(pattern: string, other: string): string | undefined {
  const theirs = other.split('.');
  const merged = pattern.split('.').map((part, index) => (part === '*' ? (theirs[index] ?? part) : part));
  const common = pattern === '*' ? other : merged.join('.');
  return matches(pattern, common) && matches(other, common) ? common : undefined;
}

function edgesOfTopic(preset: Preset, from: string, topic: string): FlowEdge[] {
  const gate = gateOn(preset, topic);
  const gates = [...(gate?.checks.length ? ['check' as const] : []), ...(gate?.approve ? ['approval' as const] : [])];
  const edge = { from, ...ownRouteOf(preset, from, topic), gates, isDefault: false };
  if (!gate?.onFail) return [edge];
  return [edge, { from, ...routeOf(preset, gate.onFail, 'on-fail'), gates: [], isDefault: false }];
}

function ownRouteOf(preset: Preset, from: string, topic: string): Route {
  if (topic === preset.loop.completionPromise) return { to: END, topic, kind: 'promise' };
  if (topic === preset.loop.cancellationPromise) return { to: END, topic, kind: 'cancel' };
  return topic === HUMAN_INTERACT ? { to: from, topic, kind: 'question' } : routeOf(preset, topic);
}

/** The triggers that only the coordinator can publish. */
function topicsLeftToCoordinator({ hats }: Preset, declared: FlowEdge[]): string[] {
  const topics = new Set(declared.map(({ topic }) => topic));
  const isFed = (trigger: string, key: string) =>
    trigger.includes('*')
      ? declared.some(({ to, topic }) => to === key && matches(trigger, topic))
      : topics.has(trigger);
  return hats.flatMap(({ key, triggers }) => triggers.filter((trigger) => !isFed(trigger, key)));
}

function distinct(edges: FlowEdge[]): FlowEdge[] {
  return [...new Map(edges.map((edge) => [`${edge.from} ${edge.topic} ${edge.kind}`, edge])).values()];
}
