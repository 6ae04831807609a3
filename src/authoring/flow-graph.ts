// Builds the graph of a preset: its nodes are the roles, and its edges are the topics that pass work between them. The
// coordinator is the built-in role that receives any event for which no hat has a trigger.
import { discardsWork, isReadOnly } from '../preset/agents.js';
import { findGate } from '../preset/gates.js';
import { findSubscriber, getRoleName } from '../preset/routing.js';
import { COORDINATOR, getExhaustedTopic, HUMAN_INTERACT, matchesTopic, TASK_RESUME } from '../preset/topics.js';
import type { Hat, Preset } from '../preset/types.js';

export const START = '@start';
const END = '@end';

export interface FlowNode {
  /** A hat's key, `@coordinator`, `@start` or `@end`. */
  id: string;
  kind: 'start' | 'hat' | 'coordinator' | 'end';
  name: string;
  /** Short labels for how the role runs, such as `read-only` or `4 at once`. */
  traits: string[];
}

export interface FlowEdge {
  from: string;
  to: string;
  /** The topic. It is a pattern only if both the publisher and the subscriber use a wildcard. */
  topic: string;
  /**
   * A `promise` edge is the completion promise, with which an agent says that the task is done. hats itself publishes
   * `on-fail` when a gate fails, and `exhausted` when a hat exceeds `max_activations`.
   */
  kind: 'event' | 'promise' | 'cancel' | 'question' | 'on-fail' | 'exhausted';
  /** What must pass before the event is delivered. It is empty if the topic has no gate. */
  gates: ('check' | 'approval')[];
  /** True if this edge is followed when the hat publishes nothing. */
  isDefault: boolean;
}

/**
 * The routes that a preset declares. It omits what can follow any step: a retry, an undeclared topic that goes to the
 * coordinator, and the coordinator's freedom to publish any topic.
 */
export interface FlowGraph {
  /** The start, the hats as the preset lists them, the coordinator and the end. */
  nodes: FlowNode[];
  edges: FlowEdge[];
}

type Route = Pick<FlowEdge, 'to' | 'topic' | 'kind'>;

export function buildFlowGraph(preset: Preset): FlowGraph {
  const { hats, loop } = preset;
  const startEdge = { from: START, ...routeToSubscriber(preset, loop.startingEvent), gates: [], isDefault: false };
  const declared = [startEdge, ...hats.flatMap((hat) => buildHatEdges(preset, hat))];
  const coordinatorTopics = [...findCoordinatorTopics(preset, declared), loop.completionPromise];
  return {
    nodes: [
      { id: START, kind: 'start', name: 'Start', traits: [] },
      ...hats.map((hat): FlowNode => ({ id: hat.key, kind: 'hat', name: hat.name, traits: listTraits(preset, hat) })),
      { id: COORDINATOR, kind: 'coordinator', name: getRoleName(preset, COORDINATOR), traits: [] },
      { id: END, kind: 'end', name: 'End', traits: [] },
    ],
    edges: removeDuplicateEdges([
      ...declared,
      ...coordinatorTopics.flatMap((topic) => buildTopicEdges(preset, COORDINATOR, topic)),
    ]),
  };
}

/** Returns an edge's topic with its annotations, such as `build.done (gate, default)`. */
export function formatEdgeLabel({ topic, kind, gates, isDefault }: FlowEdge): string {
  const notes: string[] = [];
  if (gates.includes('check')) notes.push('gate');
  if (gates.includes('approval')) notes.push('approval');
  if (isDefault) notes.push('default');
  if (kind === 'on-fail') notes.push('gate failed');
  return notes.length > 0 ? `${topic} (${notes.join(', ')})` : topic;
}

function listTraits(preset: Preset, { key, concurrency, aggregate, maxActivations }: Hat): string[] {
  const traits: string[] = [];
  if (isReadOnly(preset, key)) traits.push('read-only');
  if (discardsWork(preset, key)) traits.push('discarded');
  if (concurrency > 1) traits.push(`${concurrency} at once`);
  if (aggregate !== undefined) traits.push('waits for all');
  if (maxActivations !== undefined) traits.push(`at most ${maxActivations}×`);
  return traits;
}

function routeToSubscriber(preset: Preset, topic: string, kind: Route['kind'] = 'event'): Route {
  // No trigger contains `?`, so after this replacement a wildcard topic can match only a wildcard trigger.
  return { to: findSubscriber(preset, topic.replaceAll('*', '?'))?.key ?? COORDINATOR, topic, kind };
}

function buildHatEdges(preset: Preset, hat: Hat): FlowEdge[] {
  const { key, publishes, defaultPublishes, maxActivations } = hat;
  // The completion promise is never published by default. The coordinator is asked to decide instead.
  const defaultTopic = defaultPublishes === preset.loop.completionPromise ? TASK_RESUME : defaultPublishes;
  const topics = [
    ...publishes.flatMap((topic) => expandWildcard(preset, topic)),
    ...(defaultTopic ? [defaultTopic] : []),
  ];
  // After a hat that can publish nothing, the coordinator continues with `task.resume`.
  const edges = (topics.length > 0 ? topics : [TASK_RESUME])
    .flatMap((topic) => buildTopicEdges(preset, key, topic))
    .map((edge) => ({ ...edge, isDefault: edge.topic === defaultTopic && edge.kind !== 'on-fail' }));
  if (maxActivations === undefined) return edges;
  return [
    ...edges,
    { from: key, ...routeToSubscriber(preset, getExhaustedTopic(key), 'exhausted'), gates: [], isDefault: false },
  ];
}

/**
 * Expands a wildcard in `publishes` to each trigger and gated topic that it overlaps. The pattern itself is kept, to
 * stand for all other topics.
 */
function expandWildcard({ hats, gates, loop }: Preset, pattern: string): string[] {
  if (!pattern.includes('*')) return [pattern];
  const reservedTopics = [loop.completionPromise, loop.cancellationPromise, HUMAN_INTERACT];
  const knownTopics = [...hats.flatMap(({ triggers }) => triggers), ...gates.map(({ topic }) => topic)];
  const overlaps = knownTopics.flatMap((other) =>
    reservedTopics.includes(other) ? [] : (intersectPatterns(pattern, other) ?? []),
  );
  return [...overlaps, pattern];
}

/** Returns the pattern for the topics that match both patterns, or undefined if there are none. */
function intersectPatterns(pattern: string, other: string): string | undefined {
  const otherParts = other.split('.');
  const merged = pattern.split('.').map((part, index) => (part === '*' ? (otherParts[index] ?? part) : part));
  const common = pattern === '*' ? other : merged.join('.');
  return matchesTopic(pattern, common) && matchesTopic(other, common) ? common : undefined;
}

function buildTopicEdges(preset: Preset, from: string, topic: string): FlowEdge[] {
  const gate = findGate(preset, topic);
  const gates: FlowEdge['gates'] = [];
  if (gate?.checks.length) gates.push('check');
  if (gate?.approve) gates.push('approval');
  const edge = { from, ...routePublishedTopic(preset, from, topic), gates, isDefault: false };
  if (!gate?.onFail) return [edge];
  return [edge, { from, ...routeToSubscriber(preset, gate.onFail, 'on-fail'), gates: [], isDefault: false }];
}

function routePublishedTopic(preset: Preset, from: string, topic: string): Route {
  if (topic === preset.loop.completionPromise) return { to: END, topic, kind: 'promise' };
  if (topic === preset.loop.cancellationPromise) return { to: END, topic, kind: 'cancel' };
  // The answer to a question goes back to the role that asked it.
  return topic === HUMAN_INTERACT ? { to: from, topic, kind: 'question' } : routeToSubscriber(preset, topic);
}

/** Returns the triggers that no declared edge leads to, which leaves only the coordinator to publish them. */
function findCoordinatorTopics({ hats }: Preset, declared: FlowEdge[]): string[] {
  const topics = new Set(declared.map(({ topic }) => topic));
  const isPublished = (trigger: string, key: string) =>
    trigger.includes('*')
      ? declared.some(({ to, topic }) => to === key && matchesTopic(trigger, topic))
      : topics.has(trigger);
  return hats.flatMap(({ key, triggers }) => triggers.filter((trigger) => !isPublished(trigger, key)));
}

function removeDuplicateEdges(edges: FlowEdge[]): FlowEdge[] {
  return [...new Map(edges.map((edge) => [`${edge.from} ${edge.topic} ${edge.kind}`, edge])).values()];
}
