import type { JournalRecord } from '../engine/records.js';
import { SYSTEM } from '../engine/state.js';
import { matchesTopic, TASK_RESUME } from '../preset/topics.js';
import { type FlowEdge, type FlowGraph, START } from './flow-graph.js';

/** Counts how often a run followed each edge of `graph`, from its journal. Edges that it never followed are absent. */
export function countEdgesTaken(graph: FlowGraph, records: readonly JournalRecord[]): Map<FlowEdge, number> {
  const counts = new Map<FlowEdge, number>();
  const hatByStep = new Map<number | undefined, string>();
  let lastSettledHat: string | undefined;
  const outgoingEdges = new Map<string | undefined, FlowEdge[]>(graph.nodes.map(({ id }) => [id, []]));
  for (const edge of graph.edges) outgoingEdges.get(edge.from)?.push(edge);
  const findEdge = (from: string | undefined, test: (edge: FlowEdge) => boolean) => outgoingEdges.get(from)?.find(test);
  const findEdgeByKind = (from: string | undefined, kind: FlowEdge['kind']) =>
    findEdge(from, (edge) => edge.kind === kind);

  const matchRecordToEdge = (record: JournalRecord): FlowEdge | undefined => {
    if (record.type === 'event.dropped') return findEdgeByKind(record.hat, 'exhausted');
    if (record.type === 'question.asked') return findEdgeByKind(record.hat, 'question');
    if (record.type === 'promise.accepted') return findEdgeByKind(hatByStep.get(record.step), 'promise');
    if (record.type === 'run.stopping' && record.outcome === 'cancelled')
      return findEdgeByKind(lastSettledHat, 'cancel');
    if (record.type !== 'event.queued' || record.outOfScope) return undefined;
    const { topic, to, step } = record;
    // An event that no step published can match only an edge from the start.
    if (step === undefined) return findEdge(START, (edge) => edge.topic === topic);
    // Apart from a retry, an event that hats itself publishes after a step comes from a gate's `on_fail`.
    const kind = record.from === SYSTEM && topic !== TASK_RESUME ? 'on-fail' : 'event';
    const from = hatByStep.get(step);
    const isMatch = (edge: FlowEdge) => edge.kind === kind && edge.to === to && matchesTopic(edge.topic, topic);
    // An edge for exactly this topic is preferred to a wildcard edge.
    return findEdge(from, (edge) => isMatch(edge) && edge.topic === topic) ?? findEdge(from, isMatch);
  };

  for (const record of records) {
    if (record.type === 'step.started') hatByStep.set(record.step, record.hat);
    if (record.type === 'step.settled') lastSettledHat = hatByStep.get(record.step);
    const edge = matchRecordToEdge(record);
    if (edge) counts.set(edge, (counts.get(edge) ?? 0) + 1);
  }
  return counts;
}
