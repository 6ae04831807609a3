import stringWidth from 'string-width';
import { oneLine, paragraphs } from '../../base/text.js';
import { gatesOf } from '../../preset/gates.js';
import type { Gate, Preset } from '../../preset/types.js';
import { edgeLabel, type FlowEdge, type FlowGraph, type FlowNode } from '../flow-graph.js';

/** Past this, one long topic would push every arrow off the screen. */
const WIDEST_ALIGNED = 44;

/** Each role in the order that work reaches it, with the routes that leave it. */
export function drawText(graph: FlowGraph, preset: Preset): string {
  const leaving = new Map(graph.nodes.map(({ id }): [string, FlowEdge[]] => [id, []]));
  for (const edge of graph.edges) leaving.get(edge.from)?.push(edge);
  const nodes = inFlowOrder(graph, leaving);
  const rank = new Map(nodes.map(({ id }, index) => [id, index]));
  const goesBack = ({ from, to }: FlowEdge) => (rank.get(to) ?? Number.POSITIVE_INFINITY) <= (rank.get(from) ?? 0);
  const widths = graph.edges.map((edge) => stringWidth(edgeLabel(edge)));
  const width = Math.min(
    WIDEST_ALIGNED,
    widths.reduce((a, b) => Math.max(a, b), 0),
  );

  const route = (edge: FlowEdge, index: number, { length }: FlowEdge[]) => {
    const label = edgeLabel(edge);
    const shaft = '─'.repeat(Math.max(0, width - stringWidth(label)) + 1);
    return `  ${index === length - 1 ? '└' : '├'}─ ${label} ${shaft}▶ ${edge.to}${goesBack(edge) ? ' ↺' : ''}`;
  };
  const blocks = nodes.map((node) => [headingOf(node), ...(leaving.get(node.id) ?? []).map(route)].join('\n'));
  const required = preset.loop.requiredEvents.join(', ');
  const notes = [...gatesOf(preset).map(gateNote), required && `Required before the end: ${required}`];
  return paragraphs(...blocks, notes.filter(Boolean).join('\n'));
}

/** Breadth first from the start. The coordinator is last, unless the run opens with it. */
function inFlowOrder({ nodes }: FlowGraph, leaving: Map<string, FlowEdge[]>): FlowNode[] {
  const byId = new Map(nodes.map((node) => [node.id, node]));
  const ordered = new Set(nodes.slice(0, 1));
  for (const { id, kind } of ordered) {
    for (const next of (leaving.get(id) ?? []).flatMap(({ to }) => byId.get(to) ?? []))
      if (next.kind === 'hat' || kind === 'start') ordered.add(next);
  }
  return [...new Set([...ordered, ...nodes])].filter(({ kind }) => kind !== 'end');
}

function headingOf({ id, kind, name, traits }: FlowNode): string {
  if (kind !== 'hat') return id;
  return `${id}: ${oneLine(name, 60)}${traits.length > 0 ? ` (${traits.join(', ')})` : ''}`;
}

function gateNote({ topic, checks, approve }: Gate): string {
  const demands = checks.map(({ run, expect }) => `\`${oneLine(run, 80)}\` ${expect === 'pass' ? 'passes' : 'fails'}`);
  return `Gate on ${topic}: ${[...demands, ...(approve ? ['a person approves'] : [])].join(', then ')}`;
}
