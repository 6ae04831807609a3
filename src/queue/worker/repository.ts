// The git operations that a job needs before and after its run. They act on the user's own checkout for a local queue,
// and on the worker's clone for a shared one.
import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { computeDigest } from '../../base/digest.js';
import { getErrorMessage, HatsError } from '../../base/errors.js';
import { formatShortList } from '../../base/text.js';
import { Git, splitNulFields } from '../../git/git.js';
import { deleteRefs, moveBranch, writeOutsideGc } from '../../git/refs.js';
import { runUserGit } from '../../git/user-git.js';
import type { Supervisor } from '../../process/supervisor.js';
import { UnrecoverableJobError } from '../errors.js';
import type { QueueJob } from '../job.js';
import { nameJobInRefs, openCheckout } from '../job-refs.js';
import { cloneInto } from './clone.js';
import { claimForJob } from './clone-lock.js';

/** A ref to the commit of a clone's last job, so that the next fetch brings only what is new. */
const LATEST_REF = 'refs/hats/latest';

/** Git exits with 1 for a negative answer, such as no merge base or a conflict, and with 128 for a fatal error. */
const GIT_EXIT = { negative: 1, fatal: 128 };

const explainMove = (root: string) =>
  new UnrecoverableJobError(`${root} is no longer a git repository. If it has moved, put it back and retry the job.`);

export class JobRepository {
  private constructor(
    private readonly supervisor: Supervisor,
    readonly git: Git,
    /** The prefix of the refs that protect the commits in use from `git gc`. They last until `close`. */
    private readonly protectedRefsPrefix: string,
    private readonly releaseClone?: () => void,
    /** Undefined for the user's own checkout. */
    private readonly remote?: string,
  ) {}

  /** Opens `clone`, creating it if necessary, or else the user's own checkout. The caller must close the result. */
  static async open(supervisor: Supervisor, job: QueueJob, clone?: string): Promise<JobRepository> {
    const { address, prefix } = job.repository;
    const root = clone ?? address;
    if (clone && !existsSync(join(clone, '.git'))) await cloneInto(supervisor, address, clone);
    if (!(await openCheckout(root))) throw explainMove(root);
    const git = await openFolder(root, prefix);
    const protectedRefsPrefix = `refs/hats/fetched/${nameJobInRefs(job)}`;
    if (!clone) return new JobRepository(supervisor, git, protectedRefsPrefix);
    const opened = new JobRepository(supervisor, git, protectedRefsPrefix, await claimForJob(clone), 'origin');
    try {
      // A bare repository's HEAD may name a branch that nobody has pushed.
      if (!(await git.resolve('HEAD^{commit}'))) await opened.#checkOutAnyBranch();
      return opened;
    } catch (error) {
      await opened.close();
      throw error;
    }
  }

  /** It never fails: refs that stay behind are deleted the next time that the job's repository is closed. */
  async close(): Promise<void> {
    await this.git
      .listRefs(this.protectedRefsPrefix)
      .then((refs) => deleteRefs(this.git, refs))
      .catch(() => {});
    this.releaseClone?.();
  }

  requireUnmoved(): void {
    if (!existsSync(this.git.gitDir)) throw explainMove(this.git.root);
  }

  /** Protects the commit that `create` returns from `git gc`, and returns it. */
  async #protectCommit(create: () => Promise<string>): Promise<string> {
    const { object } = await writeOutsideGc(this.git, async () => {
      const object = await create();
      const ref = `${this.protectedRefsPrefix}/${object}`;
      await this.git.run(['update-ref', ref, object]);
      return { ref, object };
    });
    return object;
  }

  async recordLatestCommit(commit: string): Promise<void> {
    // Another job may be writing the ref, and its commit serves as well.
    if (this.remote) await this.git.run(['update-ref', LATEST_REF, commit], { allowedExitCodes: [GIT_EXIT.fatal] });
  }

  /** Returns undefined if the commits share no history, or if one of them does not exist here. */
  async findMergeBase(one: string, other: string): Promise<string | undefined> {
    return (
      (await this.git.runTrimmed(['merge-base', one, other], {
        allowedExitCodes: [GIT_EXIT.negative, GIT_EXIT.fatal],
      })) || undefined
    );
  }

  async isCheckedOut(branch: string): Promise<boolean> {
    return (await this.git.runTrimmed(['for-each-ref', '--format=%(worktreepath)', `refs/heads/${branch}`])) !== '';
  }

  /** Creates the branch at `commit`, or moves it there if that loses nothing and disturbs no checkout. */
  async fastForward(branch: string, commit: string): Promise<void> {
    const ref = `refs/heads/${branch}`;
    const from = await this.git.resolve(ref);
    if (from && ((await this.findMergeBase(from, commit)) !== from || (await this.isCheckedOut(branch)))) return;
    await moveBranch(this.git, { ref, from, to: commit, reason: 'hats: continue the job' });
  }

  async #runWithUserConfig(...args: string[]): Promise<string> {
    const { code, stdout, output } = await runUserGit(this.supervisor, this.git, args);
    if (code !== 0) throw new HatsError(`git ${args[0]} failed:\n${output}`);
    return stdout.trim();
  }

  async #checkOutAnyBranch(): Promise<void> {
    const tip = await this.git.runTrimmed(['for-each-ref', '--count=1', '--format=%(objectname)', 'refs/remotes']);
    if (tip) await this.#runWithUserConfig('checkout', '--quiet', '--detach', tip);
  }

  /** Fetches into a ref of this job's own, as other jobs may be fetching too. */
  async #fetch(remote: string, name: string): Promise<string | undefined> {
    const ref = `${this.protectedRefsPrefix}/${computeDigest(name)}`;
    // The empty `--refmap=` keeps git from also updating the remote-tracking branches, which all jobs share.
    const flags = ['--quiet', '--no-tags', '--no-write-fetch-head', '--refmap='];
    const { object } = await writeOutsideGc(this.git, async () => {
      await this.#runWithUserConfig('fetch', ...flags, '--', remote, `+${name}:${ref}`);
      return { ref, object: ref };
    });
    return this.git.resolve(object);
  }

  /** Returns the branch's newest commit: from the remote if there is one, and otherwise from this repository. */
  async fetchTip(branch: string, remote = this.remote): Promise<string> {
    const ref = `refs/heads/${branch}`;
    const tip = await (remote ? this.#fetch(remote, ref) : this.git.resolve(ref));
    if (!tip) throw new UnrecoverableJobError(`The branch ${branch} is gone. Put it back, and retry the job.`);
    return this.#protectCommit(async () => tip);
  }

  /** Makes sure that the commit is in this repository, fetching it if necessary, and returns it. */
  async ensureCommit(commit: string): Promise<string> {
    const hasCommit = () => this.git.resolve(`${commit}^{commit}`);
    // Some servers refuse to fetch a commit by its hash, so the fallback fetches every branch.
    if (this.remote && !(await hasCommit()))
      await this.#fetch(this.remote, commit).catch(() => this.#runWithUserConfig('fetch', '--quiet'));
    if (!(await hasCommit()))
      throw new UnrecoverableJobError(`The repository no longer has the commit ${commit}. Add the job again.`);
    return this.#protectCommit(async () => commit);
  }

  /** Merges these jobs' branches into one commit. For a deleted branch, it uses the commit on which its job ended. */
  async mergeBranches([first, ...others]: [QueueJob, ...QueueJob[]]): Promise<string> {
    const findJobTip = ({ branch = '', tip = '' }: QueueJob) =>
      this.fetchTip(branch).catch(() => this.ensureCommit(tip));
    let commit = await findJobTip(first);
    for (const other of others) {
      const tip = await findJobTip(other);
      const base = await this.git.runTrimmed(['merge-base', commit, tip], { allowedExitCodes: [GIT_EXIT.negative] });
      const ours = commit;
      if (base === ours) commit = tip;
      else if (base !== tip) commit = await this.#protectCommit(() => this.#merge(ours, tip, first, other));
    }
    return commit;
  }

  async #merge(ours: string, theirs: string, first: QueueJob, other: QueueJob): Promise<string> {
    const merge = ['merge-tree', '--write-tree', '--name-only', '--no-messages', '-z', ours, theirs];
    const [tree = '', ...conflicts] = splitNulFields(
      await this.git.run(merge, { allowedExitCodes: [GIT_EXIT.negative] }),
    );
    if (conflicts.length > 0)
      throw new UnrecoverableJobError(
        `The branches that it follows conflict in ${formatShortList(conflicts)}. Merge ${other.branch} into ${first.branch}${this.remote ? ', push that' : ''}, and retry the job.`,
      );
    return this.#runWithUserConfig(
      'commit-tree',
      tree,
      '-p',
      ours,
      '-p',
      theirs,
      '-m',
      `Merge branch '${other.branch}'`,
    );
  }

  async push(branch: string): Promise<void> {
    if (this.remote)
      await this.#runWithUserConfig('push', '--quiet', '--no-follow-tags', this.remote, `refs/heads/${branch}`);
  }
}

/** The checkout's current branch may lack the job's folder. It is created, since the run's records are kept there. */
async function openFolder(root: string, prefix: string): Promise<Git> {
  const folder = join(root, prefix);
  try {
    mkdirSync(folder, { recursive: true });
  } catch (error) {
    throw new UnrecoverableJobError(
      `The job needs the folder ${folder} (${getErrorMessage(error)}). Switch to a branch that has it, and retry the job.`,
    );
  }
  const git = await Git.open(folder, process.env);
  if (!git) throw explainMove(root);
  return git;
}
