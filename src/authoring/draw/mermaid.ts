import { printable } from '../../base/escapes.js';
import { oneLine } from '../../base/text.js';
import { edgeLabel, type FlowEdge, type FlowGraph, type FlowNode } from '../flow-graph.js';

/** Mermaid reads HTML and Markdown in a label, so each mark that either could act on goes as its code. */
const escaped = (text: string) =>
  oneLine(printable(text), 200)
    // Even as codes, `$$` starts a formula and `fa:fa-` an icon, unless a zero-width space parts them.
    .replace(/\$(?=\$)|:(?=fa-)/g, '$&\u200b')
    .replace(/["#&<>`*\\|%;[\]{}~]|(?<![^\W_])_|_(?![^\W_])/g, (char) => `#${char.charCodeAt(0)};`);

const SHAPES: Record<FlowNode['kind'], [string, string]> = {
  start: ['([', '])'],
  hat: ['[', ']'],
  coordinator: ['{{', '}}'],
  end: ['([', '])'],
};

export function drawMermaid({ nodes, edges }: FlowGraph): string {
  // A hat's key could be a keyword, such as `end`.
  const ids = new Map(nodes.map(({ id }, index) => [id, `n${index}`]));
  const node = ({ id, kind, name, traits }: FlowNode) => {
    const label = [name, traits.join(' · ')].filter(Boolean).map(escaped).join('<br>');
    return `  ${ids.get(id)}${SHAPES[kind][0]}"${label}"${SHAPES[kind][1]}`;
  };
  const edge = (edge: FlowEdge) =>
    `  ${ids.get(edge.from)} ${arrowOf(edge)}|"${escaped(edgeLabel(edge))}"| ${ids.get(edge.to)}`;
  return ['flowchart TD', ...nodes.map(node), ...edges.map(edge)].join('\n');
}

function arrowOf({ kind, gates }: FlowEdge): string {
  if (gates.length > 0) return '==>';
  return kind === 'on-fail' || kind === 'exhausted' ? '-.->' : '-->';
}
