// Draws a preset's graph as an SVG image.
import { HatsError } from '../../base/errors.js';
import { toPrintable } from '../../base/escapes.js';
import { formatCount } from '../../base/text.js';
import { COORDINATOR } from '../../preset/topics.js';
import { type FlowGraph, type FlowNode, START } from '../flow-graph.js';
import {
  type Arrow,
  FONT,
  layoutGraph,
  MAX_DRAWN_EDGES,
  type PlacedNode,
  type Point,
  type TextBox,
} from '../graph-layout.js';

const BACKGROUND = '#ffffff';
const COLORS = { plain: '#1f2937', gated: '#b45309', aside: '#6b7280' };
/** SVG positions text by its baseline, which is about this many pixels below the middle of a line. */
const BASELINE_OFFSET = 4;
const FILLS: Record<FlowNode['kind'], string> = {
  start: COLORS.plain,
  hat: '#e0ecff',
  coordinator: '#f3f4f6',
  end: COLORS.plain,
};

/** U+FFFE and U+FFFF are removed, because XML cannot represent them. */
const escapeXml = (text: string) =>
  toPrintable(text)
    .replace(/[\ufffe\uffff]/g, '')
    .replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`);

function formatElement(
  name: string,
  attributes: Record<string, string | number | undefined>,
  content?: string,
): string {
  let tag = name;
  for (const [key, value] of Object.entries(attributes)) {
    if (value !== undefined) tag += ` ${key}="${typeof value === 'number' ? roundToTenth(value) : value}"`;
  }
  return content === undefined ? `<${tag}/>` : `<${tag}>${content}</${name}>`;
}

const roundToTenth = (value: number) => Math.round(value * 10) / 10;

/** Returns a self-contained image, which needs no script, style sheet or embedded font. */
export function drawSvg(graph: FlowGraph, title: string): string {
  if (graph.edges.length > MAX_DRAWN_EDGES)
    throw new HatsError(
      `${title} has ${formatCount(graph.edges.length, 'edge')}, over the limit of ${MAX_DRAWN_EDGES} for a picture. Use --format text, or give --format dot to Graphviz.`,
    );
  const { width, height, nodes, arrows } = layoutGraph(graph);
  const parts = [
    formatElement('title', {}, escapeXml(title)),
    formatElement('defs', {}, Object.entries(COLORS).map(drawArrowhead).join('')),
    formatElement('rect', { width, height, fill: BACKGROUND }),
    ...arrows.map(drawArrow),
    ...arrows.map(drawLabel),
    ...nodes.map(drawNode),
  ];
  const frame = { xmlns: 'http://www.w3.org/2000/svg', width, height, viewBox: `0 0 ${width} ${height}`, role: 'img' };
  const textStyle = { 'font-family': 'Menlo, Consolas, DejaVu Sans Mono, monospace', 'text-anchor': 'middle' };
  return formatElement('svg', { ...frame, ...textStyle }, `\n${parts.join('\n')}\n`);
}

function drawArrowhead([id, fill]: [string, string]): string {
  const size = { markerWidth: 10, markerHeight: 8, markerUnits: 'userSpaceOnUse' };
  return formatElement(
    'marker',
    { id, ...size, refX: 9, refY: 4, orient: 'auto' },
    formatElement('path', { d: 'M0 0L10 4L0 8z', fill }),
  );
}

/** Routes to the coordinator are drawn faintly, so that the main flow stands out. */
function chooseColor({ from, to, edges }: Arrow): keyof typeof COLORS {
  if (edges.some(({ gates }) => gates.length > 0)) return 'gated';
  return to === COORDINATOR && from !== START ? 'aside' : 'plain';
}

function drawArrow(arrow: Arrow): string {
  const color = chooseColor(arrow);
  return formatElement('path', {
    d: buildCurve(arrow.points),
    fill: 'none',
    stroke: COLORS[color],
    'stroke-width': color === 'aside' ? 1 : 1.6,
    'stroke-dasharray': color === 'aside' ? '4 3' : undefined,
    'marker-end': `url(#${color})`,
  });
}

/** Returns path data that is straight at both ends, and curves between the midpoints of the segments. */
function buildCurve(points: Point[]): string {
  const formatPoint = ({ x, y }: Point) => `${roundToTenth(x)} ${roundToTenth(y)}`;
  const segments = points.map((point, index) => {
    const next = points[index + 1];
    if (!next) return `L${formatPoint(point)}`;
    const middle = formatPoint({ x: (point.x + next.x) / 2, y: (point.y + next.y) / 2 });
    return index === 0 ? `M${formatPoint(point)}L${middle}` : `Q${formatPoint(point)} ${middle}`;
  });
  return segments.join('');
}

function drawLabel(arrow: Arrow): string {
  const style = { 'font-size': FONT.small, fill: COLORS[chooseColor(arrow)] };
  return (
    formatElement('rect', { ...getBounds(arrow.label), rx: 3, fill: BACKGROUND }) +
    drawTextLines(arrow.label, () => style)
  );
}

function drawNode(placed: PlacedNode): string {
  const { kind } = placed.node;
  const isTerminal = kind === 'start' || kind === 'end';
  const shape = {
    ...getBounds(placed),
    rx: isTerminal ? placed.height / 2 : 8,
    fill: FILLS[kind],
    stroke: COLORS.plain,
  };
  const nameStyle = { 'font-size': FONT.name, 'font-weight': 'bold', fill: isTerminal ? BACKGROUND : COLORS.plain };
  const traitsStyle = { 'font-size': FONT.small, fill: COLORS.plain };
  return formatElement('rect', shape) + drawTextLines(placed, (index) => (index === 0 ? nameStyle : traitsStyle));
}

const getBounds = ({ x, y, width, height }: TextBox) => ({ x: x - width / 2, y: y - height / 2, width, height });

function drawTextLines(
  { x, y, lines }: TextBox,
  getLineStyle: (index: number) => Record<string, string | number>,
): string {
  const baseline = (index: number) => y + (index - (lines.length - 1) / 2) * FONT.lineHeight + BASELINE_OFFSET;
  return lines
    .map((text, index) => formatElement('text', { x, y: baseline(index), ...getLineStyle(index) }, escapeXml(text)))
    .join('');
}
