import { nearMiss } from '../../base/near-miss.js';
import { listSome } from '../../base/text.js';
import { rolesOf } from '../../preset/agents.js';
import type { Report, Span } from '../../preset/diagnostics.js';
import { gatesOf } from '../../preset/gates.js';
import { applyOverrides } from '../../preset/overrides.js';
import { keySpan, type Node, type Path, valueSpan } from '../../preset/parse/tree.js';
import { COORDINATOR } from '../../preset/topics.js';
import type { Preset } from '../../preset/types.js';
import { withFlags } from './flags.js';
import type { Scenario, ScriptedReply } from './scenario.js';

/** Where a scenario is written. */
interface Place {
  tree: Node;
  path: Path;
  report: Report;
}

const FAILURES = ['error', 'fatal', 'limited', 'hangs'] as const;
const OF_AN_ANSWER = ['text', 'emit', 'changed', 'open_tasks', 'conflict', 'merges'] as const;

/** What a schema cannot say. A misspelt hat or topic would otherwise be a script that is never used. */
export function checkScenario(scenario: Scenario, preset: Preset, { tree, path, report }: Place): void {
  const { replies = {}, gates = {}, timeline = [], expect } = scenario;
  const at = (...rest: Path) => valueSpan(tree, [...path, ...rest]);
  const keyAt = (...rest: Path) => keySpan(tree, [...path, ...rest]);
  const presets = presetsOf(scenario, preset);
  const roles = new Set(presets.flatMap(rolesOf));
  const known = presets.flatMap(gatesOf);

  const checkRole = (role: string, span: Span) => {
    if (roles.has(role)) return;
    const meant = /^@?coordinator$/i.test(role) ? COORDINATOR : nearMiss(role, roles);
    const fix = meant ? `Write "${meant}".` : `Use one of: ${listSome([...roles], 20)}.`;
    report.error('unknown-hat', span, `${preset.file} has no hat "${role}". ${fix}`);
  };
  for (const [index, role] of (expect.path ?? []).entries()) checkRole(role, at('expect', 'path', index));
  for (const [role, list] of Object.entries(replies)) {
    checkRole(role, keyAt('replies', role));
    for (const [index, reply] of list.entries()) {
      const [first, second] = typeof reply === 'string' ? [] : rivalKeys(reply);
      if (second) report.error('conflicting-keys', at('replies', role, index), oneOrOther(first, second));
    }
  }

  for (const [topic, verdicts] of Object.entries(gates)) {
    const topics = [...new Set(known.map((gate) => gate.topic))];
    const meant = nearMiss(topic, topics);
    const fix = meant ? `Write "${meant}".` : `It has ${topics.length > 0 ? `gates on: ${listSome(topics)}` : 'none'}.`;
    if (!topics.includes(topic))
      report.error('unknown-gate', keyAt('gates', topic), `${preset.file} has no gate on "${topic}". ${fix}`);
    else if (verdicts.includes('reject') && !known.some((gate) => gate.topic === topic && gate.approve))
      report.error('unknown-gate', at('gates', topic), `No person approves "${topic}". Write "fail" for "reject".`);
  }

  for (const [name, value] of Object.entries(scenario.args ?? {}))
    report.attempt('unknown-arg', keyAt('args', name), () => applyOverrides(preset, { args: { [name]: value } }));

  for (const [index, { at: _time, ...happenings }] of timeline.entries()) {
    const [first, second] = Object.keys(happenings);
    if (second) report.error('conflicting-keys', at('timeline', index), oneOrOther(first, second));
  }
}

const oneOrOther = (first: string | undefined, second: string) =>
  `"${first}" and "${second}" cannot both happen at once. Make two entries of this one, or remove one key.`;

/** A step fails in one way, or else has an answer. */
function rivalKeys(reply: ScriptedReply): string[] {
  const isSet = (key: keyof ScriptedReply) => reply[key] !== undefined && reply[key] !== false;
  return [...FAILURES.filter(isSet), ...OF_AN_ANSWER.filter(isSet).slice(0, 1)];
}

/** The preset as the run starts with it, and as each resume leaves it. */
function presetsOf({ flags, timeline = [] }: Scenario, preset: Preset): Preset[] {
  const presets = [withFlags(preset, flags)];
  for (const { resume } of timeline)
    if (resume) presets.push(withFlags(resume.preset ?? presets.at(-1) ?? preset, { ...flags, ...resume.flags }));
  return presets;
}
