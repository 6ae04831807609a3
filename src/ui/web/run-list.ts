import { statSync } from 'node:fs';
import { basename } from 'node:path';
import { explain, messageOf } from '../../base/errors.js';
import { ifPresent } from '../../base/files.js';
import { readStatus } from '../../run/status.js';
import { listRuns, type RunFolder } from '../../run/store/folder.js';
import { isLive } from '../../run/store/lock.js';
import type { ListedRun, RunList } from './api.js';
import type { Source } from './feeds.js';

/** Differs once anything has been done to a run's journal. */
export function journalStamp({ id, journal }: RunFolder): string {
  const file = ifPresent(() => statSync(journal));
  return `${id} ${file?.size} ${file?.ctimeMs}`;
}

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
      const list = this.#list();
      const [before, now] = [told, JSON.stringify(list)];
      told = now;
      return now === before ? undefined : list;
    };
  }

  #list(): RunList {
    try {
      const folders = listRuns(this.home);
      const project = basename(folders[0]?.home ?? this.home);
      this.#known = new Map(folders.map((folder) => [folder.id, this.#look(folder)]));
      return { project, runs: [...this.#known.values()].map(({ run }) => run).sort((a, b) => (a.id < b.id ? 1 : -1)) };
    } catch (error) {
      return { project: basename(this.home), runs: [], problem: `The runs cannot be listed: ${messageOf(error)}` };
    }
  }

  #look(folder: RunFolder) {
    const stamp = `${journalStamp(folder)} ${isLive(folder)}`;
    const known = this.#known.get(folder.id);
    return known?.stamp === stamp ? known : { stamp, run: listed(folder) };
  }
}
