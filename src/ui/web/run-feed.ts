import { explain } from '../../base/errors.js';
import { KB } from '../../base/limits.js';
import { resultOf } from '../../engine/completion.js';
import { waitsForPerson } from '../../engine/state.js';
import { nameOf } from '../../preset/routing.js';
import { COORDINATOR } from '../../preset/topics.js';
import { runHeadline, statusOf } from '../../run/index.js';
import type { Question, RunOverview, RunUpdate } from './api.js';
import { savedFiles } from './diffs.js';
import type { Source } from './feeds.js';
import { clip } from './json.js';
import type { OpenRun, OpenRuns } from './open-run.js';

const LONGEST_TEXT = 256 * KB;

function asksOf({ state, timeline }: OpenRun): Question[] {
  return [...state.steps.values()].filter(waitsForPerson).flatMap(({ step, hat }): Question[] => {
    const asked = timeline.entries.get(step)?.records.at(-1);
    if (asked?.type === 'question.asked') return [{ step, hat, text: clip(asked.text, LONGEST_TEXT) }];
    if (asked?.type !== 'approval.requested') return [];
    return [{ step, hat, gate: asked.topic, text: clip(asked.payload, LONGEST_TEXT) }];
  });
}

function overviewOf(run: OpenRun): RunOverview {
  const { state, timeline, live } = run;
  const roles = [...state.preset.hats.map(({ key }) => key), COORDINATOR];
  return {
    status: statusOf(state, live, state.updatedAt),
    task: clip(state.task, LONGEST_TEXT),
    headline: runHeadline(state),
    names: roles.map((role) => [role, nameOf(state.preset, role)]),
    flow: run.renderFlow(timeline.records),
    asks: asksOf(run),
    notes: timeline.notes,
    filesStamp: savedFiles(run) ?? `${state.iterations.done} ${state.steps.size} ${live}`,
    result: state.ended ? clip(resultOf(state), LONGEST_TEXT) : '',
    live,
  };
}

/** One page's view of one run. It outlasts a journal that is damaged or gone, and goes on once that is fixed. */
export function runFeed(runs: OpenRuns, id: string): Source {
  let told: { run?: OpenRun; version: number; problem?: string } = { version: 0 };
  const parts = new Map<string, string>();

  const isNews = ([name, part]: [string, unknown]) => {
    const [before, now] = [parts.get(name), JSON.stringify(part)];
    parts.set(name, now);
    return before !== now;
  };
  const update = (run: OpenRun): RunUpdate | undefined => {
    const { timeline } = run;
    const since = run === told.run ? told.version : 0;
    if (since === timeline.version) return undefined;
    const [overview, rows] = [overviewOf(run), timeline.rowsSince(since)];
    const changed = Object.fromEntries(Object.entries(overview).filter(isNews));
    told = { run, version: timeline.version };
    return since === 0 ? { type: 'reset', overview, rows } : { type: 'change', overview: changed, rows };
  };

  return (): RunUpdate | undefined => {
    try {
      return update(runs.get(id));
    } catch (error) {
      const [before, problem] = [told.problem, explain(error)];
      told = { version: 0, problem };
      return problem === before ? undefined : { type: 'problem', problem };
    }
  };
}
