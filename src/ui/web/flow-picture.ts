import { countEdgesTaken } from '../../authoring/edges-taken.js';
import { buildFlowGraph } from '../../authoring/flow-graph.js';
import { layoutGraph, MAX_DRAWN_EDGES } from '../../authoring/graph-layout.js';
import type { JournalRecord } from '../../engine/records.js';
import type { Preset } from '../../preset/types.js';
import type { FlowPicture } from './api.js';

/** Lays out a preset's graph once. The returned function adds how often a run has taken each edge. */
export function createFlowRenderer(preset: Preset): (records: JournalRecord[]) => FlowPicture | null {
  const graph = buildFlowGraph(preset);
  if (graph.edges.length > MAX_DRAWN_EDGES) return () => null;
  const layout = layoutGraph(graph);
  return (records) => {
    const counts = countEdgesTaken(graph, records);
    const arrows = layout.arrows.map(({ edges, ...arrow }) => ({
      ...arrow,
      taken: edges.map((edge) => counts.get(edge) ?? 0),
    }));
    return { ...layout, arrows };
  };
}
