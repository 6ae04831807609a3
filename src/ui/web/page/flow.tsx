// The "Flow" panel, which draws the preset's graph and highlights the edges that the run has taken.
import { useRef, useState } from 'hono/jsx/dom';
import type { PlacedNode, Point, TextBox } from '../../../authoring/graph-layout.js';
import type { FlowPicture } from '../api.js';
import { MutedText, Panel } from './parts.js';
import { getHueClass, isLive, type RunModel } from './run-model.js';
import { isWait } from './words.js';

/** Must match the graph layout's line height. Importing it would bundle the layout library into the page. */
const LINE_HEIGHT = 16;
/** Extra room for the edge counts, which the layout does not measure. */
const MARGIN = 12;

const getTextBaseline = ({ y, lines }: TextBox, line: number) => y + (line - (lines.length - 1) / 2) * LINE_HEIGHT;

/** Builds an SVG path from the first point to the last. The points between are control points. */
function buildCurvePath(points: Point[]): string {
  const parts = points.map(({ x, y }, index) => {
    const next = points[index + 1];
    if (index === 0 || !next) return `${index === 0 ? 'M' : 'L'}${x} ${y}`;
    return `Q${x} ${y} ${(x + next.x) / 2} ${(y + next.y) / 2}`;
  });
  return parts.join('');
}

type Arrow = FlowPicture['arrows'][number];

function EdgePath({ arrow: { points, taken }, name }: { arrow: Arrow; name: string }) {
  const kind = taken.some(Boolean) ? 'taken' : 'untaken';
  return <path class={`edge ${kind}`} d={buildCurvePath(points)} marker-end={`url(#${name}-${kind})`} />;
}

function EdgeLabel({ arrow: { label, taken } }: { arrow: Arrow }) {
  return (
    <g>
      {label.lines.map((line, index) => (
        <text class={taken[index] ? 'topic taken' : 'topic'} x={label.x} y={getTextBaseline(label, index)}>
          {line}
          <tspan class="times">{(taken[index] ?? 0) > 1 ? ` ×${taken[index]}` : ''}</tspan>
        </text>
      ))}
    </g>
  );
}

function getNodeClass({ status, rows }: RunModel, { id, kind }: PlacedNode['node']): string {
  const steps = isLive(status) ? status.steps.filter(({ hat }) => hat === id) : [];
  if (steps.length > 0) return steps.every(({ waitsFor }) => isWait(waitsFor)) ? 'active waits' : 'active';
  if (kind === 'end') return status.outcome === 'complete' ? 'reached' : 'idle';
  return kind === 'start' || rows.some(({ hat }) => hat === id) ? '' : 'idle';
}

function NodeBox({ run, box }: { run: RunModel; box: PlacedNode }) {
  const { node, x, y, width, height, lines } = box;
  const radius = node.kind === 'start' || node.kind === 'end' ? height / 2 : 8;
  const shape = { x: x - width / 2, y: y - height / 2, width, height, rx: radius };
  return (
    <g class={`node ${getHueClass(run, node.id)} ${getNodeClass(run, node)}`}>
      <rect class="halo" {...shape} />
      <rect {...shape} />
      {lines.map((line, index) => (
        <text class={index === 0 ? 'name' : 'traits'} x={x} y={getTextBaseline(box, index)}>
          {line}
        </text>
      ))}
    </g>
  );
}

/** `name` prefixes the ids of the arrowheads, because the small and the full-size picture share one document. */
function Picture({ run, flow, name }: { run: RunModel; flow: FlowPicture; name: string }) {
  const width = flow.width + 2 * MARGIN;
  return (
    <svg
      role="img"
      aria-label="The preset’s hats and topics. The timeline tells the same in words."
      viewBox={`${-MARGIN} 0 ${width} ${flow.height}`}
      width={width}
    >
      {['taken', 'untaken'].map((kind) => (
        <marker
          id={`${name}-${kind}`}
          class={kind}
          refX="7"
          refY="4"
          markerWidth="8"
          markerHeight="8"
          orient="auto"
          markerUnits="userSpaceOnUse"
        >
          <path d="M0 0L8 4L0 8z" />
        </marker>
      ))}
      {flow.arrows.map((arrow) => (
        <EdgePath arrow={arrow} name={name} />
      ))}
      {flow.arrows.map((arrow) => (
        <EdgeLabel arrow={arrow} />
      ))}
      {flow.nodes.map((box) => (
        <NodeBox run={run} box={box} />
      ))}
    </svg>
  );
}

export function Flow({ run }: { run: RunModel }) {
  const [isFull, setFull] = useState(false);
  const dialog = useRef<HTMLDialogElement>(null);
  const { flow } = run;
  if (!flow)
    return (
      <Panel title="Flow">
        <MutedText text="This preset has too many routes to draw here. `hats graph` lists them." />
      </Panel>
    );
  const open = () => {
    setFull(true);
    dialog.current?.showModal();
  };
  const zoom = (
    <button type="button" class="small" onClick={open}>
      Full size
    </button>
  );
  return (
    <Panel title="Flow" aside={zoom}>
      <div class="flow">
        <Picture run={run} flow={flow} name="small" />
      </div>
      <dialog ref={dialog} class="flow full" aria-label="Flow at full size" onClose={() => setFull(false)}>
        <button type="button" onClick={() => dialog.current?.close()}>
          Close
        </button>
        {isFull && <Picture run={run} flow={flow} name="full" />}
      </dialog>
    </Panel>
  );
}
