// Draws a preset's graph as text for a terminal.
import stringWidth from 'string-width';
import { joinParagraphs, toOneLine } from '../../base/text.js';
import { listGates } from '../../preset/gates.js';
import type { Gate, Preset } from '../../preset/types.js';
import { type FlowEdge, type FlowGraph, type FlowNode, formatEdgeLabel } from '../flow-graph.js';

/** Arrows are aligned only up to this width, so that one long topic cannot push them all off the screen. */
const MAX_ALIGNED_WIDTH = 44;

/** Lists the roles in the order that work reaches them, each with its outgoing edges. */
export function drawText(graph: FlowGraph, preset: Preset): string {
  const outgoingEdges = new Map(graph.nodes.map(({ id }): [string, FlowEdge[]] => [id, []]));
  for (const edge of graph.edges) outgoingEdges.get(edge.from)?.push(edge);
  const nodes = sortInFlowOrder(graph, outgoingEdges);
  const rank = new Map(nodes.map(({ id }, index) => [id, index]));
  // A back edge leads to the same role or to one listed earlier. The end is not listed, so it ranks last.
  const isBackEdge = ({ from, to }: FlowEdge) => (rank.get(to) ?? Number.POSITIVE_INFINITY) <= (rank.get(from) ?? 0);
  const widths = graph.edges.map((edge) => stringWidth(formatEdgeLabel(edge)));
  const width = Math.min(
    MAX_ALIGNED_WIDTH,
    widths.reduce((a, b) => Math.max(a, b), 0),
  );

  const formatEdge = (edge: FlowEdge, index: number, { length }: FlowEdge[]) => {
    const label = formatEdgeLabel(edge);
    const shaft = '─'.repeat(Math.max(0, width - stringWidth(label)) + 1);
    return `  ${index === length - 1 ? '└' : '├'}─ ${label} ${shaft}▶ ${edge.to}${isBackEdge(edge) ? ' ↺' : ''}`;
  };
  const blocks = nodes.map((node) =>
    [formatHeading(node), ...(outgoingEdges.get(node.id) ?? []).map(formatEdge)].join('\n'),
  );
  const required = preset.loop.requiredEvents.join(', ');
  const notes = [...listGates(preset).map(describeGate), required && `Required before the end: ${required}`];
  return joinParagraphs(...blocks, notes.filter(Boolean).join('\n'));
}

/** Orders nodes breadth first from the start. The coordinator comes last, unless the run starts with it. */
function sortInFlowOrder({ nodes }: FlowGraph, outgoingEdges: Map<string, FlowEdge[]>): FlowNode[] {
  const byId = new Map(nodes.map((node) => [node.id, node]));
  // The first node is the start. The set is also the queue, because the loop visits the nodes that it adds.
  const ordered = new Set(nodes.slice(0, 1));
  for (const { id, kind } of ordered) {
    for (const next of (outgoingEdges.get(id) ?? []).flatMap(({ to }) => byId.get(to) ?? []))
      if (next.kind === 'hat' || kind === 'start') ordered.add(next);
  }
  return [...new Set([...ordered, ...nodes])].filter(({ kind }) => kind !== 'end');
}

function formatHeading({ id, kind, name, traits }: FlowNode): string {
  if (kind !== 'hat') return id;
  return `${id}: ${toOneLine(name, 60)}${traits.length > 0 ? ` (${traits.join(', ')})` : ''}`;
}

function describeGate({ topic, checks, approve }: Gate): string {
  const requirements = checks.map(
    ({ run, expect }) => `\`${toOneLine(run, 80)}\` ${expect === 'pass' ? 'passes' : 'fails'}`,
  );
  return `Gate on ${topic}: ${[...requirements, ...(approve ? ['a person approves'] : [])].join(', then ')}`;
}
