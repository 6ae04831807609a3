import { readFileSync } from 'node:fs';
import Ajv from 'ajv';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import schema from '../../schemas/scenarios.schema.json';
import { listBuiltInPresets, readBuiltInPreset } from '../../src/authoring/collection.js';
import { buildFlowGraph } from '../../src/authoring/flow-graph.js';
import { testScenarios } from '../../src/authoring/scenarios/suite.js';
import { isReadOnly } from '../../src/preset/agents.js';
import { findReachable } from '../../src/preset/flow.js';
import { findGate } from '../../src/preset/gates.js';
import { checkPreset } from '../../src/preset/load.js';
import { ROOT } from '../support/project.js';
import { COORDINATOR, PROMISE } from '../support/words.js';

const fitsSchema = new Ajv({ allowUnionTypes: true }).compile(schema);
const manual = readFileSync(`${ROOT}/docs/collection.md`, 'utf8');

describe.each(listBuiltInPresets())('the built-in preset $name', ({ name, pattern, purpose }) => {
  const { preset, diagnostics } = checkPreset(`builtin:${name}`);

  it('has no error or warning, says what it is for, and is in the manual', () => {
    expect(diagnostics).toEqual([]);
    expect(`${pattern}: ${purpose}`).toMatch(/^[a-z-]+: [A-Z].*\.$/);
    expect(manual).toContain(`\`${name}\``);
  });

  it('passes scenarios that cover every edge', () => {
    const { passed, report } = testScenarios([`presets/${name}.test.yml`], { cwd: ROOT, strict: true });
    expect(passed, report).toBe(true);
    expect(fitsSchema(parse(readBuiltInPreset(`${name}.test`)))).toBe(true);
  });

  it('tells each hat of every topic that it may publish, and what not to do', () => {
    for (const { publishes, instructions } of preset.hats)
      for (const words of [...publishes.filter((topic) => topic !== PROMISE), 'Do not'])
        expect(instructions).toContain(words);
  });

  it('lets only a read-only hat approve, with the diff in its prompt and never by default', () => {
    for (const hat of preset.hats.filter(({ publishes }) => publishes.some((topic) => topic.endsWith('.approved')))) {
      expect([isReadOnly(preset, hat.key), hat.defaultPublishes]).toEqual([true, undefined]);
      expect(hat.instructions).toContain('{{ changes }}');
      expect(preset.loop.requiredEvents.some((topic) => hat.publishes.includes(topic))).toBe(true);
    }
  });

  it('bounds every loop among its hats', () => {
    const unbounded = preset.hats.filter(({ maxActivations }) => !maxActivations).map(({ key }) => key);
    const edges = buildFlowGraph(preset).edges.filter(({ to }) => unbounded.includes(to));
    const next = (key) => edges.filter(({ from }) => from === key).map(({ to }) => to);
    expect(unbounded.filter((key) => findReachable(next(key), next).has(key))).toEqual([]);
  });

  // `docs` changes no code, and the minimal presets leave the check to their user.
  if (!isReadOnly(preset, COORDINATOR) && !/^(docs|minimal)/.test(name))
    it('cannot complete without its check', () => {
      expect(findGate(preset, PROMISE)?.checks).not.toHaveLength(0);
    });
});
