// With a queue on one machine, jobs wait in the user's own repository. Refs keep their commits safe from `git gc`.
import { existsSync, realpathSync } from 'node:fs';
import { computeDigest } from '../base/digest.js';
import { Git } from '../git/git.js';
import { deleteRefs } from '../git/refs.js';
import type { QueueJob } from './job.js';
import type { JobSpec } from './spec.js';
import type { JobStore } from './store.js';

const JOB_REFS = 'refs/hats/jobs';

/** Names a job in refs. The id alone could clash with a job of another queue, or of a queue that was deleted. */
export function nameJobInRefs({ id, spec, history, schedule }: QueueJob): string {
  // The first history entry says when a job was added. A schedule drops its old entries, so its cron line is used.
  const identity = schedule ? `${schedule.cron} ${schedule.zone}` : history[0]?.at;
  return `${id}-${computeDigest(`${spec} ${identity}`).slice(0, 8)}`;
}

/** Returns undefined unless `root` is still the top folder of a repository, and not merely inside another one. */
export async function openCheckout(root: string): Promise<Git | undefined> {
  const git = existsSync(root) ? await Git.open(root, process.env) : undefined;
  return git && git.root === realpathSync(root) ? git : undefined;
}

/** Gives a ref to each commit that a job may still start from, and deletes those refs once the job is done. */
export class JobRefs {
  /** For each job's name, the commits that the job needed when its refs were last written. */
  readonly #writtenCommits = new Map<string, string>();

  constructor(private readonly store: JobStore) {}

  /** `jobs` must include the parents of each job whose refs matter. A repository that has moved is skipped. */
  async update(jobs: QueueJob[]): Promise<void> {
    // The commits of a shared queue's jobs are on the remote, so they need no refs.
    if (this.store.savedRuns) return;
    const jobsById = new Map(jobs.map((job) => [job.id, job]));
    const outdated = jobs
      .map((job) => ({ job, name: nameJobInRefs(job), commits: listNeededCommits(job, jobsById) }))
      .filter(({ name, commits }) => this.#writtenCommits.get(name) !== String(commits));
    for (const address of new Set(outdated.map(({ job }) => job.repository.address))) {
      const git = await openCheckout(address);
      if (!git) continue;
      const allRefs = await git.listRefs(JOB_REFS);
      for (const { job, name, commits } of outdated.filter(({ job }) => job.repository.address === address)) {
        const prefix = `${JOB_REFS}/${name}/`;
        const jobRefs = allRefs.filter((ref) => ref.startsWith(prefix));
        if (commits) await this.#addRefs(git, job, prefix, commits, jobRefs);
        else if (jobRefs.length > 0) await deleteRefs(git, jobRefs);
        this.#writtenCommits.set(name, String(commits));
      }
    }
  }

  async #addRefs(git: Git, job: QueueJob, prefix: string, commits: string[], existingRefs: string[]): Promise<void> {
    // A missing spec or commit is reported when the job runs.
    const { base }: Partial<JobSpec> = await this.store.getSpec(job.spec).then(JSON.parse, () => ({}));
    for (const commit of new Set(base ? [...commits, base] : commits)) {
      const ref = prefix + commit;
      if (existingRefs.includes(ref)) continue;
      if (await git.resolve(`${commit}^{commit}`)) await git.run(['update-ref', ref, commit]);
    }
  }
}

/** Returns undefined for a job that is done. A dead or cancelled job keeps its commits, since it can be retried. */
function listNeededCommits(job: QueueJob, jobsById: Map<number, QueueJob>): string[] | undefined {
  if (job.state === 'done') return undefined;
  const parentTips = job.after.map((id) => jobsById.get(id)?.tip);
  return [job.commit, job.start, ...parentTips].filter((commit) => commit !== undefined);
}
