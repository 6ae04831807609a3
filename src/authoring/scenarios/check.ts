// Finds the mistakes in a scenario that its schema cannot. A misspelt hat or topic would otherwise be silently unused.

import { findNearMiss } from '../../base/near-miss.js';
import { formatShortList } from '../../base/text.js';
import { wantsTrials } from '../../engine/evidence/schedule.js';
import { TRIAL_KINDS } from '../../engine/evidence/types.js';
import { listRoles } from '../../preset/agents.js';
import type { DiagnosticCollector, Span } from '../../preset/diagnostics.js';
import { listGates } from '../../preset/gates.js';
import { applyOverrides } from '../../preset/overrides.js';
import { findKeySpan, findValueSpan, type KeyPath, type YamlNode } from '../../preset/parse/tree.js';
import { COORDINATOR } from '../../preset/topics.js';
import type { Gate, Preset } from '../../preset/types.js';
import { applyScenarioFlags } from './flags.js';
import type { Scenario, ScriptedReply } from './scenario.js';
import { SCRIPTED_CHECK } from './script-checks.js';

/** Where a scenario is in its file, and where its errors are reported. */
interface ScenarioLocation {
  tree: YamlNode;
  path: KeyPath;
  report: DiagnosticCollector;
}

interface CheckContext {
  scenario: Scenario;
  preset: Preset;
  report: DiagnosticCollector;
  /** These return the position of a value or a key, given its path inside the scenario. */
  locateValue(...path: KeyPath): Span;
  locateKey(...path: KeyPath): Span;
}

const FAILURE_KEYS = ['error', 'fatal', 'limited', 'hangs'] as const;
const ANSWER_KEYS = ['text', 'emit', 'changed', 'open_tasks', 'conflict', 'merges'] as const;

export function checkScenario(scenario: Scenario, preset: Preset, { tree, path, report }: ScenarioLocation): void {
  const context: CheckContext = {
    scenario,
    preset,
    report,
    locateValue: (...inner) => findValueSpan(tree, [...path, ...inner]),
    locateKey: (...inner) => findKeySpan(tree, [...path, ...inner]),
  };
  const presets = listPresets(scenario, preset);
  checkHatsAndReplies(context, new Set(presets.flatMap(listRoles)));
  checkGates(context, presets.flatMap(listGates));
  checkEvidence(context, presets);
  checkArgs(context);
  checkTimeline(context);
}

function checkHatsAndReplies({ scenario, preset, report, locateValue, locateKey }: CheckContext, roles: Set<string>) {
  const checkRole = (role: string, span: Span) => {
    if (roles.has(role)) return;
    const suggestion = /^@?coordinator$/i.test(role) ? COORDINATOR : findNearMiss(role, roles);
    const fix = suggestion ? `Write "${suggestion}".` : `Use one of: ${formatShortList([...roles], 20)}.`;
    report.error('unknown-hat', span, `${preset.file} has no hat "${role}". ${fix}`);
  };
  for (const [index, role] of (scenario.expect.path ?? []).entries())
    checkRole(role, locateValue('expect', 'path', index));
  for (const role of Object.keys(scenario.expect.shown ?? {})) checkRole(role, locateKey('expect', 'shown', role));
  for (const [role, replies] of Object.entries(scenario.replies ?? {})) {
    checkRole(role, locateKey('replies', role));
    for (const [index, reply] of replies.entries()) {
      const [first, second] = typeof reply === 'string' ? [] : listExclusiveKeys(reply);
      if (second)
        report.error('conflicting-keys', locateValue('replies', role, index), describeConflict(first, second));
    }
  }
}

function checkGates({ scenario, preset, report, locateValue, locateKey }: CheckContext, gates: Gate[]): void {
  const topics = [...new Set(gates.map(({ topic }) => topic))];
  for (const [topic, verdicts] of Object.entries(scenario.gates ?? {})) {
    if (!topics.includes(topic)) {
      const message = `${preset.file} has no gate on "${topic}". ${suggestGate(topic, topics)}`;
      report.error('unknown-gate', locateKey('gates', topic), message);
    } else if (verdicts.includes('reject') && !gates.some((gate) => gate.topic === topic && gate.approve)) {
      const message = `The gate on "${topic}" has no human approval, so nobody can reject. Replace "reject" with "fail".`;
      report.error('unknown-gate', locateValue('gates', topic), message);
    }
  }
}

function suggestGate(unknownTopic: string, topics: string[]): string {
  const suggestion = findNearMiss(unknownTopic, topics);
  if (suggestion) return `Write "${suggestion}".`;
  return topics.length > 0 ? `It has gates on: ${formatShortList(topics)}.` : 'It has none.';
}

/** Reports scripted evidence that the run could never ask for. */
function checkEvidence({ scenario, preset, report, locateKey }: CheckContext, presets: Preset[]): void {
  const { evidence = {}, git, changed, flags, timeline = [] } = scenario;
  const reportUnused = (path: KeyPath, explanation: string) =>
    report.error('unused-setting', locateKey(...path), `"${path.at(-1)}" has no effect ${explanation}`);
  const outsideGit = 'outside git. Remove it, or remove "git: false".';
  if (git === false && changed === false) reportUnused(['changed'], outsideGit);

  const knownFailures = [flags, ...timeline.map(({ resume }) => resume?.flags)].some((set) => set?.known_failures);
  const runsTrials = presets.some((preset) =>
    wantsTrials({ preset, overrides: { knownFailures }, verify: SCRIPTED_CHECK }),
  );
  for (const kind of Object.keys(evidence)) {
    const path = ['evidence', kind];
    if (changed === false) reportUnused(path, 'in a run that changes no file. Remove it, or remove "changed: false".');
    else if (git === false && kind !== 'check') reportUnused(path, outsideGit);
    else if (!runsTrials && TRIAL_KINDS.some((trial) => trial === kind))
      reportUnused(path, `while evidence is off for ${preset.file}. Remove it, or write "flags: { evidence: true }".`);
  }
}

function checkArgs({ scenario, preset, report, locateKey }: CheckContext): void {
  for (const [name, value] of Object.entries(scenario.args ?? {})) {
    report.attempt('unknown-arg', locateKey('args', name), () => applyOverrides(preset, { args: { [name]: value } }));
  }
}

function checkTimeline({ scenario, report, locateValue }: CheckContext): void {
  for (const [index, entry] of (scenario.timeline ?? []).entries()) {
    // Besides its time (`at`), an entry may have only one key.
    const [first, second] = Object.keys(entry).filter((key) => key !== 'at');
    if (second) report.error('conflicting-keys', locateValue('timeline', index), describeConflict(first, second));
  }
}

const describeConflict = (first: string | undefined, second: string) =>
  `"${first}" and "${second}" cannot both happen at once. Make two entries of this one, or remove one key.`;

/** Lists the reply's keys that exclude each other. A step either fails in one way or has an answer. */
function listExclusiveKeys(reply: ScriptedReply): string[] {
  const isSet = (key: keyof ScriptedReply) => reply[key] !== undefined && reply[key] !== false;
  return [...FAILURE_KEYS.filter(isSet), ...ANSWER_KEYS.filter(isSet).slice(0, 1)];
}

/** Lists the preset that the run starts with, and the preset after each resume. */
function listPresets({ flags, timeline = [] }: Scenario, preset: Preset): Preset[] {
  const presets = [applyScenarioFlags(preset, flags)];
  for (const { resume } of timeline)
    if (resume)
      presets.push(applyScenarioFlags(resume.preset ?? presets.at(-1) ?? preset, { ...flags, ...resume.flags }));
  return presets;
}
