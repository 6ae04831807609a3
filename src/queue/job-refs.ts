// On one machine, jobs wait in the user's own repository. These refs keep their commits safe from `git gc`.
import { existsSync, realpathSync } from 'node:fs';
import { digestOf } from '../base/digest.js';
import { Git } from '../git/git.js';
import { deleteRefs } from '../git/refs.js';
import type { Job } from './job.js';
import type { Spec } from './spec.js';
import type { JobStore } from './store.js';

const JOB_REFS = 'refs/hats/jobs';

/** Names a job in refs. The id alone would clash with a job of another queue, or of this one before it was deleted. */
export function nameJobInRefs({ id, spec, history, schedule }: Job): string {
  // A schedule drops the start of its history.
  const identity = schedule ? `${schedule.cron} ${schedule.zone}` : history[0]?.at;
  return `${id}-${digestOf(`${spec} ${identity}`).slice(0, 8)}`;
}

/** Opens the repository whose top folder is `top`. It returns undefined if the repository is no longer there. */
export async function openCheckout(top: string): Promise<Git | undefined> {
  const git = existsSync(top) ? await Git.open(top, process.env) : undefined;
  return git && git.top === realpathSync(top) ? git : undefined;
}

/** Gives a ref to each commit that a job may still start from, and deletes those refs once the job is done. */
export class JobRefs {
  /** By job, the commits that it needed when its refs were last written. */
  readonly #written = new Map<string, string>();

  constructor(private readonly store: JobStore) {}

  /** `jobs` must include the parents of each job whose refs matter. A repository that has moved is skipped. */
  async update(jobs: Job[]): Promise<void> {
    if (this.store.savedRuns) return;
    const byId = new Map(jobs.map((job) => [job.id, job]));
    const outdated = jobs
      .map((job) => ({ job, name: nameJobInRefs(job), commits: listNeededCommits(job, byId) }))
      .filter(({ name, commits }) => this.#written.get(name) !== String(commits));
    for (const address of new Set(outdated.map(({ job }) => job.repository.address))) {
      const git = await openCheckout(address);
      if (!git) continue;
      const existing = await git.refsIn(JOB_REFS);
      for (const { job, name, commits } of outdated.filter(({ job }) => job.repository.address === address)) {
        const folder = `${JOB_REFS}/${name}/`;
        const own = existing.filter((ref) => ref.startsWith(folder));
        if (commits) await this.#addRefs(git, job, folder, commits, own);
        else if (own.length > 0) await deleteRefs(git, own);
        this.#written.set(name, String(commits));
      }
    }
  }

  async #addRefs(git: Git, job: Job, folder: string, commits: string[], existing: string[]): Promise<void> {
    // A missing spec or commit is reported when the job runs.
    const { base }: Partial<Spec> = await this.store.getSpec(job.spec).then(JSON.parse, () => ({}));
    for (const commit of new Set([...commits, ...(base ? [base] : [])]))
      if (!existing.includes(folder + commit) && (await git.resolve(`${commit}^{commit}`)))
        await git.run(['update-ref', folder + commit, commit]);
  }
}

/** Returns undefined for a job that is done. A dead or cancelled job keeps its commits, since it can be retried. */
function listNeededCommits(job: Job, byId: Map<number, Job>): string[] | undefined {
  if (job.state === 'done') return undefined;
  return [job.commit, job.start, ...job.after.map((id) => byId.get(id)?.tip)].flatMap((commit) => commit ?? []);
}
