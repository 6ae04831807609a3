import { basename } from 'node:path';
import { explain, messageOf } from '../../base/errors.js';
import { listRuns } from '../../run/client/find.js';
import { readStatus } from '../../run/status.js';
import type { RunClient } from '../../run/storage.js';
import type { ListedRun, RunList } from './api.js';
import type { Source } from './feeds.js';

function listed(run: RunClient): ListedRun {
  try {
    const { state, outcome, task, preset, startedAt, iterations, runtimeMs, usage } = readStatus(run);
    return { id: run.id, status: { state, outcome, task, preset, startedAt, iterations, runtimeMs, usage } };
  } catch (error) {
    return { id: run.id, problem: explain(error) };
  }
}

/** The runs of a directory, newest first. A journal is read again only when it has changed. */
export class RunLister {
  #known = new Map<string, { stamp: string; run: ListedRun }>();

  constructor(private readonly home: string) {}

  source(): Source {
    let told: string | undefined;
    return (): RunList | undefined => {
      const list = this.#list();
      const [before, now] = [told, JSON.stringify(list)];
      told = now;
      return now === before ? undefined : list;
    };
  }

  #list(): RunList {
    try {
      const runs = listRuns(this.home);
      const project = basename(runs[0]?.folder.home ?? this.home);
      this.#known = new Map(runs.map((run) => [run.id, this.#listed(run)]));
      return { project, runs: [...this.#known.values()].map(({ run }) => run).sort((a, b) => (a.id < b.id ? 1 : -1)) };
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
