import { useRef, useState } from 'hono/jsx/dom';
import type { PlacedNode, Point, TextBox } from '../../../authoring/graph-layout.js';
import type { FlowPicture } from '../api.js';
import { Panel, Quiet } from './parts.js';
import { hueOf, isLive, type RunModel } from './run-model.js';
import { isWait } from './words.js';

/** As the layout has it. Importing that would bring its library into the page. */
const LINE_HEIGHT = 16;
/** Room for the counts, of which the layout knows nothing. */
const MARGIN = 12;

const baseline = ({ y, lines }: TextBox, line: number) => y + (line - (lines.length - 1) / 2) * LINE_HEIGHT;

/** A line through the first and last point, which the others bend. */
function curve(points: Point[]): string {
  const parts = points.map(({ x, y }, at) => {
    const next = points[at + 1];
    if (at === 0 || !next) return `${at === 0 ? 'M' : 'L'}${x} ${y}`;
    return `Q${x} ${y} ${(x + next.x) / 2} ${(y + next.y) / 2}`;
  });
  return parts.join('');
}

type Arrow = FlowPicture['arrows'][number];

function Line({ arrow: { points, taken }, name }: { arrow: Arrow; name: string }) {
  const kind = taken.some(Boolean) ? 'taken' : 'untaken';
  return <path class={`edge ${kind}`} d={curve(points)} marker-end={`url(#${name}-${kind})`} />;
}

function Label({ arrow: { label, taken } }: { arrow: Arrow }) {
  return (
    <g>
      {label.lines.map((line, at) => (
        <text class={taken[at] ? 'topic taken' : 'topic'} x={label.x} y={baseline(label, at)}>
          {line}
          <tspan class="times">{(taken[at] ?? 0) > 1 ? ` ×${taken[at]}` : ''}</tspan>
        </text>
      ))}
    </g>
  );
}

function stateOf({ status, rows }: RunModel, { id, kind }: PlacedNode['node']): string {
  const steps = isLive(status) ? status.steps.filter(({ hat }) => hat === id) : [];
  if (steps.length > 0) return steps.every(({ waitsFor }) => isWait(waitsFor)) ? 'active waits' : 'active';
  if (kind === 'end') return status.outcome === 'complete' ? 'reached' : 'idle';
  return kind === 'start' || rows.some(({ hat }) => hat === id) ? '' : 'idle';
}

function Box({ run, box }: { run: RunModel; box: PlacedNode }) {
  const { node, x, y, width, height, lines } = box;
  const radius = node.kind === 'start' || node.kind === 'end' ? height / 2 : 8;
  const shape = { x: x - width / 2, y: y - height / 2, width, height, rx: radius };
  return (
    <g class={`node ${hueOf(run, node.id)} ${stateOf(run, node)}`}>
      <rect class="halo" {...shape} />
      <rect {...shape} />
      {lines.map((line, at) => (
        <text class={at === 0 ? 'name' : 'traits'} x={x} y={baseline(box, at)}>
          {line}
        </text>
      ))}
    </g>
  );
}

/** `name` keeps the ids of two pictures apart. */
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
        <Line arrow={arrow} name={name} />
      ))}
      {flow.arrows.map((arrow) => (
        <Label arrow={arrow} />
      ))}
      {flow.nodes.map((box) => (
        <Box run={run} box={box} />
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
        <Quiet text="This preset has too many routes to draw here. `hats graph` lists them." />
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
