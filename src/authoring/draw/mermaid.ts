// Draws a preset's graph as a Mermaid flowchart.
import { toPrintable } from '../../base/escapes.js';
import { toOneLine } from '../../base/text.js';
import { type FlowEdge, type FlowGraph, type FlowNode, formatEdgeLabel } from '../flow-graph.js';

const MAX_LABEL_LENGTH = 200;

/** Mermaid interprets HTML and Markdown in a label, so their special characters are written as character codes. */
const escapeLabel = (text: string) =>
  toOneLine(toPrintable(text), MAX_LABEL_LENGTH)
    // Even as codes, `$$` starts a formula and `fa:fa-` an icon, unless a zero-width space splits them.
    .replace(/\$(?=\$)|:(?=fa-)/g, '$&\u200b')
    // An underscore between two letters or digits is left alone, because Markdown does not read it as emphasis.
    .replace(/["#&<>`*\\|%;[\]{}~]|(?<![^\W_])_|_(?![^\W_])/g, (char) => `#${char.charCodeAt(0)};`);

const SHAPES: Record<FlowNode['kind'], [string, string]> = {
  start: ['([', '])'],
  hat: ['[', ']'],
  coordinator: ['{{', '}}'],
  end: ['([', '])'],
};

export function drawMermaid({ nodes, edges }: FlowGraph): string {
  // Nodes get generated ids, because a hat's key could be a Mermaid keyword such as `end`.
  const ids = new Map(nodes.map(({ id }, index) => [id, `n${index}`]));
  const formatNode = ({ id, kind, name, traits }: FlowNode) => {
    const label = [name, traits.join(' · ')].filter(Boolean).map(escapeLabel).join('<br>');
    return `  ${ids.get(id)}${SHAPES[kind][0]}"${label}"${SHAPES[kind][1]}`;
  };
  const formatEdge = (edge: FlowEdge) =>
    `  ${ids.get(edge.from)} ${chooseArrow(edge)}|"${escapeLabel(formatEdgeLabel(edge))}"| ${ids.get(edge.to)}`;
  return ['flowchart TD', ...nodes.map(formatNode), ...edges.map(formatEdge)].join('\n');
}

function chooseArrow({ kind, gates }: FlowEdge): string {
  if (gates.length > 0) return '==>';
  return kind === 'on-fail' || kind === 'exhausted' ? '-.->' : '-->';
}
