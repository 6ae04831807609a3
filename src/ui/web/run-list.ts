import { basename } from 'node:path';
import { explain, messageOf } from '../../base/errors.js';
import { oneLine } from '../../base/text.js';
import type { RunClient } from '../../run/index.js';
import { askingSteps, listRuns, readWithHeadline, type StepStatus } from '../../run/index.js';
import type { ListedRun, RunList } from './api.js';
import { whenChanged } from './feeds.js';

const needOf = ({ name, gate }: StepStatus) =>
  gate ? `${name} needs your approval for ${gate}.` : `${name} has a question.`;

const rankOf = ({ needs, status }: ListedRun) =>
  needs ? 0 : status?.state === 'running' || status?.state === 'waiting' ? 1 : 2;
const byUrgency = (a: ListedRun, b: ListedRun) => rankOf(a) - rankOf(b) || (a.id < b.id ? 1 : -1);

function listed(run: RunClient): ListedRun {
  try {
    const { status, headline } = readWithHeadline(run);
    const { state, outcome, task, preset, startedAt, iterations, runtimeMs, usage } = status;
    return {
      id: run.id,
      status: { state, outcome, task, preset, startedAt, iterations, runtimeMs, usage },
      headline,
      needs: [...new Set(askingSteps(status).map(needOf))].join(' ') || undefined,
      reason: outcome && outcome !== 'complete' ? oneLine(status.reason ?? '', 200) : undefined,
    };
  } catch (error) {
    return { id: run.id, problem: explain(error) };
  }
}

/** The runs of a directory: those that need a person, the live ones, then the newest. A journal is read again only when it has changed. */
export class RunLister {
  #known = new Map<string, { stamp: string; run: ListedRun }>();

  constructor(private readonly home: string) {}

  source = () => whenChanged(() => this.#list());

  #list(): RunList {
    try {
      const runs = listRuns(this.home);
      const project = basename(runs[0]?.folder.home ?? this.home);
      this.#known = new Map(runs.map((run) => [run.id, this.#listed(run)]));
      return { project, runs: [...this.#known.values()].map(({ run }) => run).sort(byUrgency) };
    } catch (error) {
      return { project: basename(this.home), runs: [], problem: `The runs cannot be listed: ${messageOf(error)}` };
    }
  }

  #listed(run: RunClient) {
    const stamp = `${run.stamp()} ${run.isLive()}`;
    const known = this.#known.get(run.id);
    return known?.stamp === stamp ? known : { stamp, run: listed(run) };
  }
}
