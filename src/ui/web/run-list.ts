import { statSync } from 'node:fs';
import { basename } from 'node:path';
import { explain } from '../../base/errors.js';
import { ifPresent } from '../../base/files.js';
import { readStatus } from '../../run/status.js';
import { listRuns, type RunFolder } from '../../run/store/folder.js';
import { isLive } from '../../run/store/lock.js';
import type { ListedRun, RunList } from './api.js';
import type { Source } from './feeds.js';

function listed(folder: RunFolder): ListedRun {
  try {
    const { state, outcome, task, preset, startedAt, iterations, runtimeMs, usage } = readStatus(folder);
    return { id: folder.id, status: { state, outcome, task, preset, startedAt, iterations, runtimeMs, usage } };
  } catch (error) {
    return { id: folder.id, problem: explain(error) };
  }
}

/** The runs of a directory, newest first. A journal is read again only when it has changed. */
export class RunLister {
  #known = new Map<string, { stamp: string; run: ListedRun }>();

  constructor(private readonly home: string) {}

  source(): Source {
    let told: string | undefined;
    return (): RunList | undefined => {
      this.#known = new Map(listRuns(this.home).map((folder) => [folder.id, this.#look(folder)]));
      const known = [...this.#known.values()].sort((a, b) => (a.run.id < b.run.id ? 1 : -1));
      const stamps = known.map(({ stamp }) => stamp).join();
      if (stamps === told) return undefined;
      told = stamps;
      return { project: basename(this.home), runs: known.map(({ run }) => run) };
    };
  }

  #look(folder: RunFolder) {
    const file = ifPresent(() => statSync(folder.journal));
    const stamp = `${folder.id} ${file?.size} ${file?.mtimeMs} ${isLive(folder)}`;
    const known = this.#known.get(folder.id);
    return known?.stamp === stamp ? known : { stamp, run: listed(folder) };
  }
}
