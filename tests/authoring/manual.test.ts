import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { drawText } from '../../src/authoring/draw/text.js';
import { buildFlowGraph } from '../../src/authoring/flow-graph.js';
import { PATTERNS } from '../../src/authoring/scaffold.js';
import { loadPreset } from '../../src/preset/load.js';
import { ROOT } from '../support/project.js';
import { runScenarioTest } from './support.js';

const page = (name) => readFileSync(`${ROOT}/docs/${name}.md`, 'utf8');

describe('the manual', () => {
  it.each(PATTERNS)('shows the graph of %s as it is drawn', (pattern) => {
    const preset = loadPreset(`builtin:patterns/${pattern}`);
    expect(page('authoring')).toContain(`-c patterns/${pattern}\n${drawText(buildFlowGraph(preset), preset)}\n\`\`\``);
  });

  it('shows scenarios that pass', () => {
    const reports = Array.from(
      page('scenarios').matchAll(/^```yaml\n(.*?)^```/gms),
      ([, text]) => runScenarioTest(text).report,
    );
    expect(reports).toEqual(Array(4).fill(expect.stringMatching(/\n1 scenario passed(, \d+ edges not covered)?\.$/)));
    expect(reports.join()).not.toContain('Never used');
  });
});
