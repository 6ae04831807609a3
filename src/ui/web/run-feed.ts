import { explainError } from '../../base/errors.js';
import { KB } from '../../base/limits.js';
import { getResultText } from '../../engine/completion.js';
import { isWaitingForPerson } from '../../engine/state.js';
import { getRoleName } from '../../preset/routing.js';
import { COORDINATOR } from '../../preset/topics.js';
import { getRunHeadline, getRunStatus } from '../../run/index.js';
import type { PendingQuestion, RunOverview, RunUpdate } from './api.js';
import { findLatestSnapshot } from './diffs.js';
import type { FeedSource } from './feeds.js';
import { truncateWithNote } from './json.js';
import type { OpenRun, OpenRunCache } from './open-run.js';

const MAX_TEXT_LENGTH = 256 * KB;

function listPendingQuestions({ state, timeline }: OpenRun): PendingQuestion[] {
  return [...state.steps.values()].filter(isWaitingForPerson).flatMap(({ step, hat }): PendingQuestion[] => {
    const lastRecord = timeline.entries.get(step)?.records.at(-1);
    if (lastRecord?.type === 'question.asked')
      return [{ step, hat, text: truncateWithNote(lastRecord.text, MAX_TEXT_LENGTH) }];
    if (lastRecord?.type !== 'approval.requested') return [];
    return [{ step, hat, gate: lastRecord.topic, text: truncateWithNote(lastRecord.payload, MAX_TEXT_LENGTH) }];
  });
}

function buildOverview(run: OpenRun): RunOverview {
  const { state, timeline, live } = run;
  const roles = [...state.preset.hats.map(({ key }) => key), COORDINATOR];
  return {
    status: getRunStatus(state, live, state.updatedAt),
    task: truncateWithNote(state.task, MAX_TEXT_LENGTH),
    headline: getRunHeadline(state),
    names: roles.map((role) => [role, getRoleName(state.preset, role)]),
    flow: run.renderFlow(timeline.records),
    asks: listPendingQuestions(run),
    notes: timeline.notes,
    // Without snapshots, the diff may change whenever a step starts or finishes, or the process ends.
    filesStamp: findLatestSnapshot(run) ?? `${state.iterations.done} ${state.steps.size} ${live}`,
    result: state.ended ? truncateWithNote(getResultText(state), MAX_TEXT_LENGTH) : '',
    live,
  };
}

/**
 * Creates the feed of one run for one page. If the journal is damaged or missing, it reports that and keeps polling.
 */
export function createRunFeed(runs: OpenRunCache, id: string): FeedSource {
  let lastSent: { run?: OpenRun; version: number; problem?: string } = { version: 0 };
  const sentFields = new Map<string, string>();

  /** Remembers a field of the overview, and returns whether it differs from what was last sent. */
  const trackFieldChange = ([name, part]: [string, unknown]) => {
    const previous = sentFields.get(name);
    const current = JSON.stringify(part);
    sentFields.set(name, current);
    return previous !== current;
  };
  const buildUpdate = (run: OpenRun): RunUpdate | undefined => {
    const { timeline } = run;
    // A run that was reopened has a new timeline, so it is sent whole, from version 0.
    const since = run === lastSent.run ? lastSent.version : 0;
    if (since === timeline.version) return undefined;
    const overview = buildOverview(run);
    const rows = timeline.listRowsChangedSince(since);
    const changed = Object.fromEntries(Object.entries(overview).filter(trackFieldChange));
    lastSent = { run, version: timeline.version };
    return since === 0 ? { type: 'reset', overview, rows } : { type: 'change', overview: changed, rows };
  };

  return (): RunUpdate | undefined => {
    try {
      return buildUpdate(runs.get(id));
    } catch (error) {
      const previous = lastSent.problem;
      const problem = explainError(error);
      lastSent = { version: 0, problem };
      return problem === previous ? undefined : { type: 'problem', problem };
    }
  };
}
