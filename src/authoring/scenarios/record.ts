import { existsSync } from 'node:fs';
import { isAbsolute, relative, resolve } from 'node:path';
import { Document, isPair, isScalar, visit } from 'yaml';
import { printable } from '../../base/escapes.js';
import { oneLine } from '../../base/text.js';
import type { JournalRecord } from '../../engine/records.js';
import type { State } from '../../engine/state.js';
import { unmetExpectations } from './expectations.js';
import { flagsOf } from './flags.js';
import { type InlinePreset, inlinePreset } from './inline-preset.js';
import { play } from './play.js';
import { parseScenarios } from './read.js';
import { type RecordedStep, recordSteps, recordVerdicts } from './record-script.js';
import { recordTimeline } from './record-timeline.js';
import type { Scenario, ScenarioFile, ScriptedReply } from './scenario.js';

export interface Recording {
  text: string;
  /** Why it does not pass, if it does not: it is too large, or another version of the engine made the run. */
  problem?: string;
  /** Whether it holds the preset, because the preset's file no longer leads to this run. */
  inline: boolean;
}

interface PastRun {
  records: readonly JournalRecord[];
  state: State;
}

/** A run that was made in `home`, as a scenario file for `cwd`: the plainest one that does what the run did. */
export function recordRun(run: PastRun, cwd: string, home = cwd): Recording {
  const [first] = run.records;
  const opening = first?.type === 'run.started' ? first.preset : run.state.preset;
  const scenarios = scenariosOf(run);
  let recording: Recording = { text: '', inline: false };
  const fromHere = (file: string) => (existsSync(resolve(home, file)) ? relative(cwd, resolve(home, file)) : file);
  const files = new Set(
    [run.state.preset.file, opening.file].map((file) => (isAbsolute(file) ? file : fromHere(file))),
  );
  for (const preset of [...files, inlinePreset(opening)]) {
    for (const scenario of scenarios) {
      const text = yamlOf({ preset, scenarios: [scenario] });
      recording = { text, problem: problemOf(text, cwd), inline: typeof preset !== 'string' };
      if (!recording.problem) return recording;
    }
  }
  return recording;
}

/** From plain to exact: what agents said; also what they changed and cost; also when each thing happened. */
function scenariosOf({ records, state }: PastRun): Scenario<InlinePreset>[] {
  const [first] = records;
  const steps = recordSteps(records);
  const gates = recordVerdicts(records);
  const scenarioOf = (played: RecordedStep[], overrides: State['overrides'], exact = false) => ({
    name: `run ${state.run}: ${oneLine(state.task.replace(/^#+/, ''), 60)}`,
    flags: flagsOf(overrides),
    plan: state.plan?.tasks.map(({ id = '', needs }) => ({ id, needs: needs?.length ? needs : undefined })),
    git: state.git ? undefined : false,
    parts: records.find((record) => record.type === 'event.split')?.parts,
    replies: repliesOf(played),
    gates: gates.size > 0 ? Object.fromEntries(gates) : undefined,
    baseline:
      !state.baseline && records.some((record) => record.type === 'baseline.finished' && record.baseline)
        ? ('missing' as const)
        : undefined,
    timeline: exact ? recordTimeline(records) : undefined,
    expect: { path: played.map(({ hat }) => hat), outcome: state.ended?.outcome ?? 'interrupted' },
  });
  const answered = steps.filter(({ reply }) => !reply.hangs && reply.limited === undefined);
  const spoken = answered.map(({ hat, reply: { changed, cost, merges, ...reply } }) => ({ hat, reply }));
  return [
    scenarioOf(spoken, state.overrides),
    scenarioOf(answered, state.overrides),
    scenarioOf(steps, first?.type === 'run.started' ? first.overrides : {}, true),
  ];
}

function repliesOf(steps: RecordedStep[]): Record<string, (string | ScriptedReply)[]> {
  const byHat = new Map(steps.map(({ hat }): [string, (string | ScriptedReply)[]] => [hat, []]));
  for (const { hat, reply } of steps)
    byHat.get(hat)?.push(reply.text !== undefined && Object.keys(reply).length === 1 ? reply.text : reply);
  return Object.fromEntries(byHat);
}

function problemOf(text: string, cwd: string): string | undefined {
  const { contents, errors } = parseScenarios({ file: 'recorded.test.yml', text }, cwd);
  if (!contents) return errors[0]?.message;
  const fails = contents.scenarios.some(
    (scenario) => unmetExpectations(scenario, play(contents.preset, scenario)).length > 0,
  );
  return fails ? 'This version of hats does not take the path that the run took. `hats test` shows where.' : undefined;
}

/** Short lists and the entries of a timeline take one line each. */
function yamlOf(file: ScenarioFile<string | InlinePreset>): string {
  const document = new Document(file, { aliasDuplicateObjects: false });
  const keysAbove = (path: readonly unknown[]) =>
    path.flatMap((node) => (isPair(node) && isScalar(node.key) ? [node.key.value] : []));
  visit(document, {
    Seq(_, list, path) {
      list.flow = list.items.every(isScalar) && keysAbove(path).at(-2) !== 'replies';
    },
    Map(_, map, path) {
      map.flow = ['timeline', 'plan'].includes(String(keysAbove(path).at(-1))) && !map.hasIn(['resume', 'preset']);
    },
  });
  return printable(document.toString({ lineWidth: 0, flowCollectionPadding: false }));
}
