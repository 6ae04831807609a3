// `hats test --record` turns a past run into a scenario. Several forms are played, and the simplest that passes is
// used.

import { existsSync } from 'node:fs';
import { isAbsolute, relative, resolve } from 'node:path';
import { Document, isPair, isScalar, visit } from 'yaml';
import { toPrintable } from '../../base/escapes.js';
import { toOneLine } from '../../base/text.js';
import type { JournalRecord } from '../../engine/records.js';
import type { State } from '../../engine/state.js';
import { listUnmetExpectations } from './expectations.js';
import { convertOverridesToFlags } from './flags.js';
import { type InlinePreset, inlinePreset } from './inline-preset.js';
import { play } from './play.js';
import { parseScenarios } from './read.js';
import { recordEvidence } from './record-evidence.js';
import { type RecordedStep, recordSteps, recordVerdicts } from './record-script.js';
import { recordTimeline } from './record-timeline.js';
import type { Scenario, ScenarioFile, ScriptedReply } from './scenario.js';

export interface Recording {
  text: string;
  /** Set if the scenario does not pass: it is too large, or another version of the engine made the run. */
  problem?: string;
  /** Whether the scenario contains the preset, because the preset's file no longer leads to this run. */
  inline: boolean;
}

interface RecordedRun {
  records: readonly JournalRecord[];
  state: State;
}

/** Records a run that was started in `runCwd`, as a scenario file to be saved in `cwd`. */
export function recordRun(run: RecordedRun, cwd: string, runCwd = cwd): Recording {
  const [first] = run.records;
  const initialPreset = first?.type === 'run.started' ? first.preset : run.state.preset;
  const scenarios = listCandidates(run);
  let recording: Recording = { text: '', inline: false };
  const makeRelativeToCwd = (file: string) => {
    const path = resolve(runCwd, file);
    return !isAbsolute(file) && existsSync(path) ? relative(cwd, path) : file;
  };
  const files = new Set([run.state.preset.file, initialPreset.file].map(makeRelativeToCwd));
  for (const preset of [...files, inlinePreset(initialPreset)]) {
    for (const scenario of scenarios) {
      const text = formatYaml({ preset, scenarios: [scenario] });
      recording = { text, problem: findProblem(text, cwd), inline: typeof preset !== 'string' };
      if (!recording.problem) return recording;
    }
  }
  return recording;
}

/** Lists three scenarios, simplest first: the replies alone, then with changes and costs, then with a timeline too. */
function listCandidates({ records, state }: RecordedRun): Scenario<InlinePreset>[] {
  const [first] = records;
  const steps = recordSteps(records);
  const gates = recordVerdicts(records);
  const { verdict, ...evidenceKeys } = recordEvidence(records, state);
  // The baseline is the result of the project's check before the first step. The state keeps it only if it could run.
  const wasBaselineMissing =
    !state.baseline && records.some((record) => record.type === 'baseline.finished' && record.baseline);
  const buildScenario = (played: RecordedStep[], overrides: State['overrides'], hasTimeline = false) => ({
    name: `run ${state.run}: ${toOneLine(state.task.replace(/^#+/, ''), 60)}`,
    flags: convertOverridesToFlags(overrides),
    plan: state.plan?.tasks.map(({ id = '', needs }) => ({ id, needs: needs?.length ? needs : undefined })),
    git: state.git ? undefined : false,
    parts: records.find((record) => record.type === 'event.split')?.parts,
    replies: groupRepliesByHat(played),
    gates: gates.size > 0 ? Object.fromEntries(gates) : undefined,
    baseline: wasBaselineMissing ? ('missing' as const) : undefined,
    ...evidenceKeys,
    timeline: hasTimeline ? recordTimeline(records) : undefined,
    expect: { path: played.map(({ hat }) => hat), outcome: state.ended?.outcome ?? 'interrupted', verdict },
  });
  const answered = steps.filter(({ reply }) => !reply.hangs && reply.limited === undefined);
  const repliesOnly = answered.map(({ hat, reply: { changed, cost, merges, ...reply } }) => ({ hat, reply }));
  return [
    buildScenario(repliesOnly, state.overrides),
    buildScenario(answered, state.overrides),
    buildScenario(steps, first?.type === 'run.started' ? first.overrides : {}, true),
  ];
}

function groupRepliesByHat(steps: RecordedStep[]): Record<string, (string | ScriptedReply)[]> {
  const byHat = new Map(steps.map(({ hat }): [string, (string | ScriptedReply)[]] => [hat, []]));
  for (const { hat, reply } of steps)
    byHat.get(hat)?.push(reply.text !== undefined && Object.keys(reply).length === 1 ? reply.text : reply);
  return Object.fromEntries(byHat);
}

function findProblem(text: string, cwd: string): string | undefined {
  const { contents, errors } = parseScenarios({ file: 'recorded.test.yml', text }, cwd);
  if (!contents) return errors[0]?.message;
  const fails = contents.scenarios.some(
    (scenario) => listUnmetExpectations(scenario, play(contents.preset, scenario)).length > 0,
  );
  return fails ? 'This version of hats does not take the path that the run took. `hats test` shows where.' : undefined;
}

/** Short lists, and the entries of a timeline or a plan, are written on one line each. */
function formatYaml(file: ScenarioFile<string | InlinePreset>): string {
  const document = new Document(file, { aliasDuplicateObjects: false });
  const listParentKeys = (path: readonly unknown[]) =>
    path.flatMap((node) => (isPair(node) && isScalar(node.key) ? [node.key.value] : []));
  visit(document, {
    Seq(_, list, path) {
      // `flow` is YAML's one-line style. A hat's replies, under `replies.HAT`, are too long for it.
      list.flow = list.items.every(isScalar) && listParentKeys(path).at(-2) !== 'replies';
    },
    Map(_, map, path) {
      map.flow = ['timeline', 'plan'].includes(String(listParentKeys(path).at(-1))) && !map.hasIn(['resume', 'preset']);
    },
  });
  return toPrintable(document.toString({ lineWidth: 0, flowCollectionPadding: false }));
}
