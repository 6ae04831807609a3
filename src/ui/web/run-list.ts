import { basename } from 'node:path';
import { explainError, getErrorMessage } from '../../base/errors.js';
import { toOneLine } from '../../base/text.js';
import type { RunClient } from '../../run/index.js';
import { listRuns, listStepsAwaitingPerson, readWithHeadline, type StepStatus } from '../../run/index.js';
import type { ListedRun, RunList } from './api.js';
import { createChangeSource } from './feeds.js';

const describeNeed = ({ name, gate }: StepStatus) =>
  gate ? `${name} needs your approval for ${gate}.` : `${name} has a question.`;

function rankUrgency({ needs, status }: ListedRun): number {
  if (needs) return 0;
  const isLive = status?.state === 'running' || status?.state === 'waiting';
  return isLive ? 1 : 2;
}

/** A run's id starts with its start time, so the greater id is the newer run. */
const byUrgency = (a: ListedRun, b: ListedRun) => rankUrgency(a) - rankUrgency(b) || (a.id < b.id ? 1 : -1);

function readListedRun(run: RunClient): ListedRun {
  try {
    const { status, headline } = readWithHeadline(run);
    const { state, outcome, task, preset, startedAt, iterations, runtimeMs, usage } = status;
    return {
      id: run.id,
      status: { state, outcome, task, preset, startedAt, iterations, runtimeMs, usage },
      headline,
      needs: [...new Set(listStepsAwaitingPerson(status).map(describeNeed))].join(' ') || undefined,
      reason: outcome && outcome !== 'complete' ? toOneLine(status.reason ?? '', 200) : undefined,
    };
  } catch (error) {
    return { id: run.id, problem: explainError(error) };
  }
}

/**
 * Lists a directory's runs: first those that need the user, then live ones, then the rest, each newest first. A
 * journal is read again only after it changes.
 */
export class RunLister {
  #cache = new Map<string, { stamp: string; run: ListedRun }>();

  constructor(private readonly home: string) {}

  createSource = () => createChangeSource(() => this.#list());

  #list(): RunList {
    try {
      const runs = listRuns(this.home);
      const project = basename(runs[0]?.folder.home ?? this.home);
      this.#cache = new Map(runs.map((run) => [run.id, this.#readCached(run)]));
      return { project, runs: [...this.#cache.values()].map(({ run }) => run).sort(byUrgency) };
    } catch (error) {
      return {
        project: basename(this.home),
        runs: [],
        problem: `The runs cannot be listed: ${getErrorMessage(error)}`,
      };
    }
  }

  #readCached(run: RunClient) {
    const stamp = `${run.getChangeStamp()} ${run.isLive()}`;
    const cached = this.#cache.get(run.id);
    return cached?.stamp === stamp ? cached : { stamp, run: readListedRun(run) };
  }
}
