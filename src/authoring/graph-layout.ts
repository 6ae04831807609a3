// Computes where the boxes, arrows and labels of a preset's graph go, for the SVG output and the dashboard.
import { Graph, layout } from '@dagrejs/dagre';
import stringWidth from 'string-width';
import { toPrintable } from '../base/escapes.js';
import { toOneLine } from '../base/text.js';
import { type FlowEdge, type FlowGraph, type FlowNode, formatEdgeLabel } from './flow-graph.js';

/** A larger graph is unreadable as a picture, and layout time grows much faster than the number of edges. */
export const MAX_DRAWN_EDGES = 150;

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

/** A node's box. The first line is the name, and an optional second line lists the traits. */
export interface PlacedNode extends TextBox {
  node: FlowNode;
}

/** All edges from one node to another share one arrow. Each edge gets one line of the arrow's label. */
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

/** Font sizes in pixels. */
export const FONT = { name: 14, small: 11, lineHeight: 16 } as const;

/** The width of a character of a monospaced font, as a share of the font's size. */
const CHARACTER_WIDTH = 0.62;
const SELF_LOOP_WIDTH = 24;
const NODE_HORIZONTAL_PADDING = 32;
const LABEL_HORIZONTAL_PADDING = 8;

const measureText = (text: string, size: number) => Math.ceil(stringWidth(text) * size * CHARACTER_WIDTH);

/** Lays the graph out from top to bottom. */
export function layoutGraph({ nodes, edges }: FlowGraph): GraphLayout {
  const graph = new Graph();
  graph.setGraph({ nodesep: 36, edgesep: 18, ranksep: 56, marginx: 16, marginy: 16 });
  // dagre stores nodes in plain objects, so ids get a prefix to avoid keys such as `constructor`.
  const toDagreId = (id: string) => `#${id}`;
  const boxes = nodes.map((node) => ({ node, ...measureNode(node) }));
  for (const box of boxes) graph.setNode(toDagreId(box.node.id), box);
  const bundles = bundleEdges(edges).map((bundle) => ({ ...bundle, box: measureLabel(bundle.edges) }));
  for (const { from, to, box } of bundles) graph.setEdge(toDagreId(from), toDagreId(to), box);
  // This writes the positions into the boxes that were passed to `setNode` and `setEdge`.
  layout(graph);

  return {
    width: Math.ceil(graph.graph().width ?? 0),
    height: Math.ceil(graph.graph().height ?? 0),
    nodes: boxes.map(({ node, x, y, width, height, lines }) => ({ node, x, y, width, height, lines })),
    arrows: bundles.map(({ box: { points, x, y, width, height, lines }, ...bundle }) => {
      const label = { x, y, width, height, lines };
      const selfLoopBox = bundle.from === bundle.to ? boxes.find(({ node }) => node.id === bundle.from) : undefined;
      return { ...bundle, ...(selfLoopBox ? drawSelfLoop(selfLoopBox, label) : { points, label }) };
    }),
  };
}

/** dagre reserves space to the right of a box for an edge to itself, but its points do not touch the box. */
function drawSelfLoop(box: TextBox, label: TextBox): Pick<Arrow, 'points' | 'label'> {
  const boxRight = box.x + box.width / 2;
  const loopRight = boxRight + SELF_LOOP_WIDTH;
  const points = [
    { x: boxRight, y: box.y - 10 },
    { x: loopRight, y: box.y - 14 },
    { x: loopRight, y: box.y + 14 },
    { x: boxRight, y: box.y + 10 },
  ];
  return { points, label: { ...label, x: loopRight + 2 + label.width / 2, y: box.y } };
}

function measureNode({ kind, name, traits }: FlowNode): TextBox {
  const title = toOneLine(toPrintable(name), 40);
  const details = traits.join(' · ');
  const lines = details ? [title, details] : [title];
  const verticalPadding = kind === 'start' || kind === 'end' ? 12 : 24;
  const width = Math.max(measureText(title, FONT.name), measureText(details, FONT.small)) + NODE_HORIZONTAL_PADDING;
  return { x: 0, y: 0, width, height: lines.length * FONT.lineHeight + verticalPadding, lines };
}

/** `labelpos: 'c'` tells dagre to centre the label on its arrow. */
function measureLabel(edges: FlowEdge[]): TextBox & { points: Point[]; labelpos: 'c' } {
  const lines = edges.map((edge) => toOneLine(toPrintable(formatEdgeLabel(edge)), 80));
  const width = Math.max(...lines.map((line) => measureText(line, FONT.small))) + LABEL_HORIZONTAL_PADDING;
  return { x: 0, y: 0, width, height: lines.length * FONT.lineHeight, lines, points: [], labelpos: 'c' };
}

function bundleEdges(edges: FlowEdge[]): Pick<Arrow, 'from' | 'to' | 'edges'>[] {
  const bundles = new Map<string, Pick<Arrow, 'from' | 'to' | 'edges'>>();
  for (const edge of edges) {
    const { from, to } = edge;
    const bundle = bundles.get(`${from} ${to}`) ?? { from, to, edges: [] };
    bundle.edges.push(edge);
    bundles.set(`${from} ${to}`, bundle);
  }
  return [...bundles.values()];
}
