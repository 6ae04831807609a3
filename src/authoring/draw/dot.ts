// Draws a preset's graph in Graphviz's DOT language.
import { toPrintable } from '../../base/escapes.js';
import { toOneLine } from '../../base/text.js';
import { type FlowEdge, type FlowGraph, type FlowNode, formatEdgeLabel } from '../flow-graph.js';

const MAX_LABEL_LENGTH = 200;

/** Graphviz interprets HTML entities, and escapes such as `\N`, even inside a quoted label. */
function quoteLines(...lines: string[]): string {
  const escapeLine = (line: string) =>
    toOneLine(toPrintable(line), MAX_LABEL_LENGTH).replace(/["\\]/g, '\\$&').replaceAll('&', '&amp;');
  return `"${lines.map(escapeLine).join('\\n')}"`;
}

const SHAPES: Record<FlowNode['kind'], string> = { start: 'oval', hat: 'box', coordinator: 'hexagon', end: 'oval' };

export function drawDot({ nodes, edges }: FlowGraph): string {
  const formatNode = ({ id, kind, name, traits }: FlowNode) => {
    const label = traits.length > 0 ? quoteLines(name, traits.join(' · ')) : quoteLines(name);
    return `  ${quoteLines(id)} [label=${label}, shape=${SHAPES[kind]}];`;
  };
  const formatEdge = (edge: FlowEdge) =>
    `  ${quoteLines(edge.from)} -> ${quoteLines(edge.to)} [label=${quoteLines(formatEdgeLabel(edge))}${chooseEdgeStyle(edge)}];`;
  const fonts = ['  node [fontname="sans-serif"];', '  edge [fontname="sans-serif", fontsize=10];'];
  return ['digraph preset {', ...fonts, ...nodes.map(formatNode), ...edges.map(formatEdge), '}'].join('\n');
}

function chooseEdgeStyle({ kind, gates }: FlowEdge): string {
  if (gates.length > 0) return ', style=bold';
  return kind === 'on-fail' || kind === 'exhausted' ? ', style=dashed' : '';
}
