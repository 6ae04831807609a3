import type { JournalRecord } from '../engine/records.js';
import { SYSTEM } from '../engine/state.js';
import { matches, TASK_RESUME } from '../preset/topics.js';
import { type FlowEdge, type FlowGraph, START } from './flow-graph.js';

/** How often a run went along each edge of `graph`. An edge that it never took is absent. */
export function edgesTaken(graph: FlowGraph, records: readonly JournalRecord[]): Map<FlowEdge, number> {
  const taken = new Map<FlowEdge, number>();
  const hatOfStep = new Map<number | undefined, string>();
  let lastSettled: string | undefined;
  const leaving = new Map<string | undefined, FlowEdge[]>(graph.nodes.map(({ id }) => [id, []]));
  for (const edge of graph.edges) leaving.get(edge.from)?.push(edge);
  const find = (from: string | undefined, test: (edge: FlowEdge) => boolean) => leaving.get(from)?.find(test);
  const ofKind = (from: string | undefined, kind: FlowEdge['kind']) => find(from, (edge) => edge.kind === kind);

  const edgeOf = (record: JournalRecord): FlowEdge | undefined => {
    if (record.type === 'event.dropped') return ofKind(record.hat, 'exhausted');
    if (record.type === 'question.asked') return ofKind(record.hat, 'question');
    if (record.type === 'promise.accepted') return ofKind(hatOfStep.get(record.step), 'promise');
    if (record.type === 'run.stopping' && record.outcome === 'cancelled') return ofKind(lastSettled, 'cancel');
    if (record.type !== 'event.queued' || record.outOfScope) return undefined;
    const { topic, to, step } = record;
    if (step === undefined) return find(START, (edge) => edge.topic === topic);
    const kind = record.from === SYSTEM && topic !== TASK_RESUME ? 'on-fail' : 'event';
    const from = hatOfStep.get(step);
    const fits = (edge: FlowEdge) => edge.kind === kind && edge.to === to && matches(edge.topic, topic);
    return find(from, (edge) => fits(edge) && edge.topic === topic) ?? find(from, fits);
  };

  for (const record of records) {
    if (record.type === 'step.started') hatOfStep.set(record.step, record.hat);
    if (record.type === 'step.settled') lastSettled = hatOfStep.get(record.step);
    const edge = edgeOf(record);
    if (edge) taken.set(edge, (taken.get(edge) ?? 0) + 1);
  }
  return taken;
}
