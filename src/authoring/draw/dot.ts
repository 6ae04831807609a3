import { printable } from '../../base/escapes.js';
import { oneLine } from '../../base/text.js';
import { edgeLabel, type FlowEdge, type FlowGraph, type FlowNode } from '../flow-graph.js';

/** Graphviz reads entities, and escapes such as `\N`, even in a quoted label. */
const quoted = (...lines: string[]) =>
  `"${lines.map((line) => oneLine(printable(line), 200).replace(/["\\]/g, '\\$&').replaceAll('&', '&amp;')).join('\\n')}"`;

const SHAPES: Record<FlowNode['kind'], string> = { start: 'oval', hat: 'box', coordinator: 'hexagon', end: 'oval' };

export function drawDot({ nodes, edges }: FlowGraph): string {
  const node = ({ id, kind, name, traits }: FlowNode) =>
    `  ${quoted(id)} [label=${quoted(name, ...(traits.length > 0 ? [traits.join(' · ')] : []))}, shape=${SHAPES[kind]}];`;
  const edge = (edge: FlowEdge) =>
    `  ${quoted(edge.from)} -> ${quoted(edge.to)} [label=${quoted(edgeLabel(edge))}${styleOf(edge)}];`;
  const fonts = ['  node [fontname="sans-serif"];', '  edge [fontname="sans-serif", fontsize=10];'];
  return ['digraph preset {', ...fonts, ...nodes.map(node), ...edges.map(edge), '}'].join('\n');
}

function styleOf({ kind, gates }: FlowEdge): string {
  if (gates.length > 0) return ', style=bold';
  return kind === 'on-fail' || kind === 'exhausted' ? ', style=dashed' : '';
}
