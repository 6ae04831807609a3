import { XMLParser, XMLValidator } from 'fast-xml-parser';
import { describe, expect, it } from 'vitest';
import { drawDot } from '../../src/authoring/draw/dot.js';
import { drawMermaid } from '../../src/authoring/draw/mermaid.js';
import { drawSvg } from '../../src/authoring/draw/svg.js';
import { drawText } from '../../src/authoring/draw/text.js';
import { buildFlowGraph, formatEdgeLabel } from '../../src/authoring/flow-graph.js';
import { layoutGraph } from '../../src/authoring/graph-layout.js';
import { loadPreset } from '../../src/preset/load.js';
import { listBuiltInNames } from '../../src/preset/locate.js';
import { buildAndReview, hat, PROMISE } from '../support/words.js';
import { loadTestPreset } from './support.js';

const edgesOf = (preset) =>
  buildFlowGraph(loadTestPreset(preset)).edges.map((edge) => `${edge.from} ${formatEdgeLabel(edge)} ${edge.to}`);

describe('the flow graph', () => {
  it('leads from the start through the hats and the coordinator to the end', () => {
    expect(edgesOf({})).toEqual([
      '@start build.task builder',
      'builder build.done reviewer',
      'builder build.blocked @coordinator',
      'reviewer review.approved @coordinator',
      'reviewer review.rejected builder',
      '@coordinator LOOP_COMPLETE @end',
    ]);
  });

  it('gives the coordinator the triggers that no hat publishes', () => {
    expect(edgesOf({ loop: { starting_event: 'task.start' } })).toEqual(
      expect.arrayContaining(['@start task.start @coordinator', '@coordinator build.task builder']),
    );
  });

  it('shows gates, defaults, on_fail, limits, questions and a hat’s own ways to end the run', () => {
    const publishes = ['build.done', 'human.interact', 'loop.cancel', PROMISE];
    const hats = buildAndReview({ publishes, default_publishes: 'build.done', max_activations: 2 });
    const gates = { 'build.done': { run: 'true', approve: 'human', on_fail: 'review.rejected' } };
    expect(edgesOf({ hats, gates }).filter((edge) => edge.startsWith('builder'))).toEqual([
      'builder build.done (gate, approval, default) reviewer',
      'builder review.rejected (gate failed) builder',
      'builder human.interact builder',
      'builder loop.cancel @end',
      'builder LOOP_COMPLETE @end',
      'builder builder.exhausted @coordinator',
    ]);
  });

  it('sends a hat with nothing to publish, or with the promise as its default, to the coordinator', () => {
    const hats = { mute: hat('build.task', []), eager: hat('other', [PROMISE], { default_publishes: PROMISE }) };
    expect(edgesOf({ hats })).toEqual(
      expect.arrayContaining(['mute task.resume @coordinator', 'eager task.resume (default) @coordinator']),
    );
  });

  it('follows wildcards at either end', () => {
    const hats = { a: hat('build.task', ['x.*', 'y.one']), b: hat('x.done', []), c: hat('y.*', []) };
    expect(edgesOf({ hats }).filter((edge) => /^(a|@coordinator) /.test(edge))).toEqual([
      'a x.done b',
      'a x.* @coordinator',
      'a y.one c',
      '@coordinator LOOP_COMPLETE @end',
    ]);
  });
});

describe('the layout', () => {
  const overlap = (a, b) =>
    Math.abs(a.x - b.x) < (a.width + b.width) / 2 && Math.abs(a.y - b.y) < (a.height + b.height) / 2;
  const touches = ({ x, y }, box) => overlap({ x, y, width: 2, height: 2 }, box);

  it.each(listBuiltInNames())('keeps the text of %s apart and in view, and joins each arrow to its boxes', (name) => {
    const { width, height, nodes, arrows } = layoutGraph(buildFlowGraph(loadPreset(`builtin:${name}`)));
    const boxes = [...nodes, ...arrows.map(({ label }) => label)];
    for (const box of boxes) {
      expect(boxes.filter((other) => overlap(box, other))).toEqual([box]);
      expect(Math.min(box.x, width - box.x)).toBeGreaterThanOrEqual(box.width / 2);
      expect(Math.min(box.y, height - box.y)).toBeGreaterThanOrEqual(box.height / 2);
    }
    const boxOf = (id) => nodes.find(({ node }) => node.id === id);
    for (const { from, to, points } of arrows)
      expect([touches(points[0], boxOf(from)), touches(points.at(-1), boxOf(to))]).toEqual([true, true]);
  });

  it('accepts hats named like an object’s own properties', () => {
    const hats = { constructor: hat('build.task', ['next']), toString: hat('next', []) };
    const { nodes } = layoutGraph(buildFlowGraph(loadTestPreset({ hats })));
    expect(new Set(nodes.map(({ y }) => y)).size).toBe(5);
  });
});

describe('the drawings', () => {
  const name = '<b>"B" & `c`\\N]\n\u001b[31m|x';
  const hostile = () => buildFlowGraph(loadTestPreset({ hats: buildAndReview({ name }) }));

  it('lists each role in text, in the order that work reaches it, and marks the ways back', () => {
    const { builder, reviewer } = buildAndReview({ name: 'Bob', max_activations: 3 }, { name: 'Rae' });
    const preset = loadTestPreset({ hats: { reviewer, builder }, gates: { 'build.done': { run: 'make' } } });
    expect(drawText(buildFlowGraph(preset), preset).split('\n')).toEqual([
      '@start',
      '  └─ build.task ────────▶ builder',
      '',
      'builder: Bob (at most 3×)',
      '  ├─ build.done (gate) ─▶ reviewer',
      '  ├─ build.blocked ─────▶ @coordinator',
      '  └─ builder.exhausted ─▶ @coordinator',
      '',
      'reviewer: Rae',
      '  ├─ review.approved ───▶ @coordinator',
      '  └─ review.rejected ───▶ builder ↺',
      '',
      '@coordinator',
      '  └─ LOOP_COMPLETE ─────▶ @end',
      '',
      'Gate on build.done: `make` passes',
    ]);
  });

  it('keeps a name as text in Mermaid', () => {
    expect(drawMermaid(hostile())).toContain('n1["#60;b#62;#34;B#34; #38; #96;c#96;#92;N#93; #124;x"]');
    expect(
      drawMermaid(buildFlowGraph(loadTestPreset({ hats: buildAndReview({ name: '$$x$$ fa:fa-car' }) }))),
    ).not.toMatch(/\$\$|:fa-/);
  });

  it('keeps a name as text in DOT', () => {
    expect(drawDot(hostile())).toContain('[label="<b>\\"B\\" &amp; `c`\\\\N] |x", shape=box]');
  });

  it('keeps a name as text in SVG', () => {
    const svg = drawSvg(hostile(), '<title>.yml');
    expect(XMLValidator.validate(svg)).toBe(true);
    expect(new XMLParser({ htmlEntities: true }).parse(svg).svg.text).toContain('<b>"B" & `c`\\N] |x');
  });

  it('refuses a picture too large to lay out, and names the limit', () => {
    const hats = Object.fromEntries(Array.from({ length: 200 }, (_, n) => [`h${n}`, hat(`t${n}`, [`t${n + 1}`])]));
    expect(() => drawSvg(buildFlowGraph(loadTestPreset({ hats })), 'big.yml')).toThrow(/limit of 150.*--format text/);
  });
});
