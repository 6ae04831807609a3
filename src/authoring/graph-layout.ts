import { Graph, layout } from '@dagrejs/dagre';
import stringWidth from 'string-width';
import { printable } from '../base/escapes.js';
import { oneLine } from '../base/text.js';
import { edgeLabel, type FlowEdge, type FlowGraph, type FlowNode } from './flow-graph.js';

/** Past this no one could read the picture, and the time that a layout takes grows much faster than the graph. */
export const MOST_EDGES = 150;

export interface Point {
  x: number;
  y: number;
}

/** Lines of text, and the room that they need around the centre `x`, `y`. */
export interface TextBox extends Point {
  width: number;
  height: number;
  lines: string[];
}

/** Its first line is the name; a second one has the traits. */
export interface PlacedNode extends TextBox {
  node: FlowNode;
}

/** All the edges from one node to another share an arrow, and have a line of its label each. */
export interface Arrow {
  from: string;
  to: string;
  edges: FlowEdge[];
  /** From the border of one box to the border of the other. */
  points: Point[];
  label: TextBox;
}

export interface GraphLayout {
  width: number;
  height: number;
  nodes: PlacedNode[];
  arrows: Arrow[];
}

/** The sizes, in pixels, for which room is made: a monospaced font, whose characters are 0.6 of its size wide. */
export const TYPE = { name: 14, small: 11, lineHeight: 16 } as const;

const LOOP_WIDTH = 24;

const widthOf = (text: string, size: number) => Math.ceil(stringWidth(text) * size * 0.62);

/** Lays the graph out from top to bottom. */
export function layoutGraph({ nodes, edges }: FlowGraph): GraphLayout {
  const graph = new Graph();
  graph.setGraph({ nodesep: 36, edgesep: 18, ranksep: 56, marginx: 16, marginy: 16 });
  // dagre keeps nodes in plain objects, where a key such as `constructor` is taken already.
  const slot = (id: string) => `#${id}`;
  const boxes = nodes.map((node) => ({ node, ...nodeBox(node) }));
  for (const box of boxes) graph.setNode(slot(box.node.id), box);
  const bundles = bundled(edges).map((bundle) => ({ ...bundle, box: labelBox(bundle.edges) }));
  for (const { from, to, box } of bundles) graph.setEdge(slot(from), slot(to), box);
  layout(graph);

  return {
    width: Math.ceil(graph.graph().width ?? 0),
    height: Math.ceil(graph.graph().height ?? 0),
    nodes: boxes.map(({ node, x, y, width, height, lines }) => ({ node, x, y, width, height, lines })),
    arrows: bundles.map(({ box: { points, x, y, width, height, lines }, ...bundle }) => {
      const label = { x, y, width, height, lines };
      const own = bundle.from === bundle.to && boxes.find(({ node }) => node.id === bundle.from);
      return { ...bundle, ...(own ? loopBeside(own, label) : { points, label }) };
    }),
  };
}

/** dagre makes room to the right of a box for an edge back to it, but the points that it gives touch neither end. */
function loopBeside(box: TextBox, label: TextBox): Pick<Arrow, 'points' | 'label'> {
  const [near, far] = [box.x + box.width / 2, box.x + box.width / 2 + LOOP_WIDTH];
  const points = [
    { x: near, y: box.y - 10 },
    { x: far, y: box.y - 14 },
    { x: far, y: box.y + 14 },
    { x: near, y: box.y + 10 },
  ];
  return { points, label: { ...label, x: far + 2 + label.width / 2, y: box.y } };
}

function nodeBox({ kind, name, traits }: FlowNode): TextBox {
  const title = oneLine(printable(name), 40);
  const details = traits.join(' · ');
  const lines = details ? [title, details] : [title];
  const padding = kind === 'start' || kind === 'end' ? 12 : 24;
  const width = Math.max(widthOf(title, TYPE.name), widthOf(details, TYPE.small)) + 32;
  return { x: 0, y: 0, width, height: lines.length * TYPE.lineHeight + padding, lines };
}

function labelBox(edges: FlowEdge[]): TextBox & { points: Point[]; labelpos: 'c' } {
  const lines = edges.map((edge) => oneLine(printable(edgeLabel(edge)), 80));
  const width = Math.max(...lines.map((line) => widthOf(line, TYPE.small))) + 8;
  return { x: 0, y: 0, width, height: lines.length * TYPE.lineHeight, lines, points: [], labelpos: 'c' };
}

function bundled(edges: FlowEdge[]): Pick<Arrow, 'from' | 'to' | 'edges'>[] {
  const bundles = new Map<string, Pick<Arrow, 'from' | 'to' | 'edges'>>();
  for (const edge of edges) {
    const { from, to } = edge;
    const bundle = bundles.get(`${from} ${to}`) ?? { from, to, edges: [] };
    bundle.edges.push(edge);
    bundles.set(`${from} ${to}`, bundle);
  }
  return [...bundles.values()];
}
