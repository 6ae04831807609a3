import { HatsError } from '../../base/errors.js';
import { printable } from '../../base/escapes.js';
import { count } from '../../base/text.js';
import { COORDINATOR } from '../../preset/topics.js';
import { type FlowGraph, type FlowNode, START } from '../flow-graph.js';
import {
  type Arrow,
  layoutGraph,
  MOST_EDGES,
  type PlacedNode,
  type Point,
  type TextBox,
  TYPE,
} from '../graph-layout.js';

const PAPER = '#ffffff';
const INKS = { plain: '#1f2937', gated: '#b45309', aside: '#6b7280' };
const FILLS: Record<FlowNode['kind'], string> = {
  start: INKS.plain,
  hat: '#e0ecff',
  coordinator: '#f3f4f6',
  end: INKS.plain,
};

/** XML has no way to write the noncharacters. */
const escaped = (text: string) =>
  printable(text)
    .replace(/[\ufffe\uffff]/g, '')
    .replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`);

function element(name: string, attributes: Record<string, string | number | undefined>, content?: string): string {
  const written = Object.entries(attributes).flatMap(([key, value]) =>
    value === undefined ? [] : [` ${key}="${typeof value === 'number' ? rounded(value) : value}"`],
  );
  return `<${name}${written.join('')}${content === undefined ? '/>' : `>${content}</${name}>`}`;
}

const rounded = (value: number) => Math.round(value * 10) / 10;

/** A picture that needs no script, style sheet or font of its own. */
export function drawSvg(graph: FlowGraph, title: string): string {
  if (graph.edges.length > MOST_EDGES)
    throw new HatsError(
      `${title} has ${count(graph.edges.length, 'edge')}, past the limit of ${MOST_EDGES} for a picture. Use --format text, or give --format dot to Graphviz.`,
    );
  const { width, height, nodes, arrows } = layoutGraph(graph);
  const parts = [
    element('title', {}, escaped(title)),
    element('defs', {}, Object.entries(INKS).map(arrowhead).join('')),
    element('rect', { width, height, fill: PAPER }),
    ...arrows.map(line),
    ...arrows.map(label),
    ...nodes.map(box),
  ];
  const frame = { xmlns: 'http://www.w3.org/2000/svg', width, height, viewBox: `0 0 ${width} ${height}`, role: 'img' };
  const type = { 'font-family': 'Menlo, Consolas, DejaVu Sans Mono, monospace', 'text-anchor': 'middle' };
  return element('svg', { ...frame, ...type }, `\n${parts.join('\n')}\n`);
}

function arrowhead([id, fill]: [string, string]): string {
  const size = { markerWidth: 10, markerHeight: 8, markerUnits: 'userSpaceOnUse' };
  return element(
    'marker',
    { id, ...size, refX: 9, refY: 4, orient: 'auto' },
    element('path', { d: 'M0 0L10 4L0 8z', fill }),
  );
}

/** Routes to the coordinator step back, so that the main line of work stands out. */
function inkOf({ from, to, edges }: Arrow): keyof typeof INKS {
  if (edges.some(({ gates }) => gates.length > 0)) return 'gated';
  return to === COORDINATOR && from !== START ? 'aside' : 'plain';
}

function line(arrow: Arrow): string {
  const ink = inkOf(arrow);
  return element('path', {
    d: curveThrough(arrow.points),
    fill: 'none',
    stroke: INKS[ink],
    'stroke-width': ink === 'aside' ? 1 : 1.6,
    'stroke-dasharray': ink === 'aside' ? '4 3' : undefined,
    'marker-end': `url(#${ink})`,
  });
}

/** Straight at both ends, and bent between the middles of the segments. */
function curveThrough(points: Point[]): string {
  const at = ({ x, y }: Point) => `${rounded(x)} ${rounded(y)}`;
  const segments = points.map((point, index) => {
    const next = points[index + 1];
    if (!next) return `L${at(point)}`;
    const middle = at({ x: (point.x + next.x) / 2, y: (point.y + next.y) / 2 });
    return index === 0 ? `M${at(point)}L${middle}` : `Q${at(point)} ${middle}`;
  });
  return segments.join('');
}

function label(arrow: Arrow): string {
  const style = { 'font-size': TYPE.small, fill: INKS[inkOf(arrow)] };
  return element('rect', { ...frameOf(arrow.label), rx: 3, fill: PAPER }) + linesOf(arrow.label, () => style);
}

function box(placed: PlacedNode): string {
  const { kind } = placed.node;
  const isTerminal = kind === 'start' || kind === 'end';
  const shape = { ...frameOf(placed), rx: isTerminal ? placed.height / 2 : 8, fill: FILLS[kind], stroke: INKS.plain };
  const name = { 'font-size': TYPE.name, 'font-weight': 'bold', fill: isTerminal ? PAPER : INKS.plain };
  const traits = { 'font-size': TYPE.small, fill: INKS.plain };
  return element('rect', shape) + linesOf(placed, (index) => (index === 0 ? name : traits));
}

const frameOf = ({ x, y, width, height }: TextBox) => ({ x: x - width / 2, y: y - height / 2, width, height });

function linesOf({ x, y, lines }: TextBox, styleOf: (index: number) => Record<string, string | number>): string {
  const baseline = (index: number) => y + (index - (lines.length - 1) / 2) * TYPE.lineHeight + 4;
  return lines
    .map((text, index) => element('text', { x, y: baseline(index), ...styleOf(index) }, escaped(text)))
    .join('');
}
