// The checkout in which a job's run starts, and the commit that it starts from.

import { randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { digestOf } from '../../base/digest.js';
import { HatsError, messageOf } from '../../base/errors.js';
import { listSome } from '../../base/text.js';
import { stateFolder } from '../../base/user-folders.js';
import { fields, Git } from '../../git/git.js';
import { deleteRefs, moveBranch, writeOutsideGc } from '../../git/refs.js';
import { userGit } from '../../git/user-git.js';
import { capture } from '../../process/capture.js';
import type { Supervisor } from '../../process/supervisor.js';
import { Unrecoverable } from '../errors.js';
import type { Job, Repository } from '../job.js';
import { nameJobInRefs, openCheckout } from '../job-refs.js';
import { claimForJob } from './clone-lock.js';

const INSTALLS = {
  'pnpm-lock.yaml': 'pnpm install --frozen-lockfile',
  'yarn.lock': 'yarn install --frozen-lockfile',
  'bun.lock': 'bun install --frozen-lockfile',
  'package-lock.json': 'npm ci',
  'uv.lock': 'uv sync --frozen',
  'poetry.lock': 'poetry install',
  'Gemfile.lock': 'bundle install',
  'composer.lock': 'composer install',
};

/** Workers have clones of their own, and so have the commands that only look at a job. */
export const cloneOf = ({ address }: Repository, kind: 'clones' | 'mirrors') =>
  join(
    stateFolder(process.env),
    kind,
    `${basename(address, '.git').replace(/\W/g, '-')}-${digestOf(address).slice(0, 8)}`,
  );

/** A ref to the commit of a clone's last job, so that the next fetch brings only what is new. */
const LATEST_REF = 'refs/hats/latest';

const explainMove = (top: string) =>
  new Unrecoverable(`${top} is no longer a git repository. If it has moved, put it back and retry the job.`);

export class JobRepository {
  private constructor(
    private readonly supervisor: Supervisor,
    readonly git: Git,
    /** The folder of refs to the commits that were fetched, merged or asked for. They last until `close`. */
    private readonly heldRefs: string,
    private readonly releaseClone?: () => void,
    /** Absent for the user's own checkout. */
    private readonly remote?: string,
  ) {}

  /** The caller must close it. */
  static async open(supervisor: Supervisor, job: Job, clone?: string): Promise<JobRepository> {
    const { address, prefix } = job.repository;
    const top = clone ?? address;
    if (clone && !existsSync(join(clone, '.git'))) await cloneInto(supervisor, address, clone);
    if (!(await openCheckout(top))) throw explainMove(top);
    const git = await openFolder(top, prefix);
    const heldRefs = `refs/hats/fetched/${nameJobInRefs(job)}`;
    if (!clone) return new JobRepository(supervisor, git, heldRefs);
    const opened = new JobRepository(supervisor, git, heldRefs, await claimForJob(clone), 'origin');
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
      .refsIn(this.heldRefs)
      .then((refs) => deleteRefs(this.git, refs))
      .catch(() => {});
    this.releaseClone?.();
  }

  requireUnmoved(): void {
    if (!existsSync(this.git.gitDir)) throw explainMove(this.git.top);
  }

  /** Gives a ref to the commit that `create` returns. */
  async #hold(create: () => Promise<string>): Promise<string> {
    const { object } = await writeOutsideGc(this.git, async () => {
      const object = await create();
      const ref = `${this.heldRefs}/${object}`;
      await this.git.run(['update-ref', ref, object]);
      return { ref, object };
    });
    return object;
  }

  async noteLatest(commit: string): Promise<void> {
    // Another job may be writing the ref, and its commit serves as well.
    if (this.remote) await this.git.run(['update-ref', LATEST_REF, commit], { allow: [128] });
  }

  /** Returns undefined if the commits share no history, or if one of them does not exist here. */
  async findMergeBase(one: string, other: string): Promise<string | undefined> {
    return (await this.git.line(['merge-base', one, other], { allow: [1, 128] })) || undefined;
  }

  async isCheckedOut(branch: string): Promise<boolean> {
    return (await this.git.line(['for-each-ref', '--format=%(worktreepath)', `refs/heads/${branch}`])) !== '';
  }

  /** Creates the branch at `commit`, or moves it there if that loses nothing and disturbs no checkout. */
  async fastForward(branch: string, commit: string): Promise<void> {
    const ref = `refs/heads/${branch}`;
    const from = await this.git.resolve(ref);
    if (from && ((await this.findMergeBase(from, commit)) !== from || (await this.isCheckedOut(branch)))) return;
    await moveBranch(this.git, { ref, from, to: commit, reason: 'hats: continue the job' });
  }

  async #asUser(...args: string[]): Promise<string> {
    const { code, stdout, said } = await userGit(this.supervisor, this.git, args);
    if (code !== 0) throw new HatsError(`git ${args[0]} failed:\n${said}`);
    return stdout.trim();
  }

  async #checkOutAnyBranch(): Promise<void> {
    const tip = await this.git.line(['for-each-ref', '--count=1', '--format=%(objectname)', 'refs/remotes']);
    if (tip) await this.#asUser('checkout', '--quiet', '--detach', tip);
  }

  /** Fetches into a ref of this job's own, as other jobs may be fetching too. */
  async #fetch(remote: string, name: string): Promise<string | undefined> {
    const ref = `${this.heldRefs}/${digestOf(name)}`;
    const flags = ['--quiet', '--no-tags', '--no-write-fetch-head', '--refmap='];
    const { object } = await writeOutsideGc(this.git, async () => {
      await this.#asUser('fetch', ...flags, '--', remote, `+${name}:${ref}`);
      return { ref, object: ref };
    });
    return this.git.resolve(object);
  }

  async tipOf(branch: string, remote = this.remote): Promise<string> {
    const ref = `refs/heads/${branch}`;
    const tip = await (remote ? this.#fetch(remote, ref) : this.git.resolve(ref));
    if (!tip) throw new Unrecoverable(`The branch ${branch} is gone. Put it back, and retry the job.`);
    return this.#hold(async () => tip);
  }

  async ensure(commit: string): Promise<string> {
    const has = () => this.git.resolve(`${commit}^{commit}`);
    // Not every server hands out a commit by its name.
    if (this.remote && !(await has()))
      await this.#fetch(this.remote, commit).catch(() => this.#asUser('fetch', '--quiet'));
    if (!(await has()))
      throw new Unrecoverable(`The repository no longer has the commit ${commit}. Add the job again.`);
    return this.#hold(async () => commit);
  }

  /** The branches of these jobs, as one commit. A branch that has been deleted counts as it was when its job ended. */
  async merged([first, ...others]: [Job, ...Job[]]): Promise<string> {
    const tipOf = ({ branch = '', tip = '' }: Job) => this.tipOf(branch).catch(() => this.ensure(tip));
    let commit = await tipOf(first);
    for (const other of others) {
      const tip = await tipOf(other);
      const base = await this.git.line(['merge-base', commit, tip], { allow: [1] });
      if (base === commit || base === tip) {
        commit = base === commit ? tip : commit;
        continue;
      }
      const ours = commit;
      commit = await this.#hold(() => this.#merge(ours, tip, first, other));
    }
    return commit;
  }

  async #merge(ours: string, theirs: string, first: Job, other: Job): Promise<string> {
    const merge = ['merge-tree', '--write-tree', '--name-only', '--no-messages', '-z', ours, theirs];
    const [tree = '', ...conflicts] = fields(await this.git.run(merge, { allow: [1] }));
    if (conflicts.length > 0)
      throw new Unrecoverable(
        `The branches that it follows conflict in ${listSome(conflicts)}. Merge ${other.branch} into ${first.branch}${this.remote ? ', push that' : ''}, and retry the job.`,
      );
    return this.#asUser('commit-tree', tree, '-p', ours, '-p', theirs, '-m', `Merge branch '${other.branch}'`);
  }

  /** What installs the packages that the lock files of this commit name. */
  async setupFor(commit: string): Promise<string | undefined> {
    const names = fields(await this.git.run(['ls-tree', '-z', '--name-only', commit]));
    const found = Object.entries(INSTALLS).filter(([file]) => names.includes(file));
    // A project that has moved from one of Node's package managers to another may have kept both files.
    const [node] = found.filter(([, command]) => /^(p?npm|yarn|bun) /.test(command));
    const commands = found
      .filter((entry) => entry === node || !/^(p?npm|yarn|bun) /.test(entry[1]))
      .map(([, command]) => command);
    if (commands.length === 0) return undefined;
    return [...(this.git.prefix ? ['cd "$(git rev-parse --show-toplevel)"'] : []), ...commands].join(' && ');
  }

  async push(branch: string): Promise<void> {
    if (this.remote) await this.#asUser('push', '--quiet', '--no-follow-tags', this.remote, `refs/heads/${branch}`);
  }
}

/** The checkout's current branch may lack the job's folder. It is created, since the run's records are kept there. */
async function openFolder(top: string, prefix: string): Promise<Git> {
  const folder = join(top, prefix);
  try {
    mkdirSync(folder, { recursive: true });
  } catch (error) {
    throw new Unrecoverable(
      `The job needs the folder ${folder} (${messageOf(error)}). Switch to a branch that has it, and retry the job.`,
    );
  }
  const git = await Git.open(folder, process.env);
  if (!git) throw explainMove(top);
  return git;
}

async function cloneInto(supervisor: Supervisor, url: string, folder: string): Promise<void> {
  const draft = `${folder}.${randomUUID()}`;
  mkdirSync(dirname(folder), { recursive: true, mode: 0o700 });
  try {
    const request = {
      command: 'git',
      args: ['clone', '--quiet', '--', url, draft],
      cwd: '/',
      env: { GIT_TERMINAL_PROMPT: '0' },
    };
    const { code, said } = await capture(supervisor, request);
    if (code !== 0) throw new HatsError(`${url} could not be cloned:\n${said}`);
    if (!existsSync(join(folder, '.git'))) rmSync(folder, { recursive: true, force: true });
    renameSync(draft, folder);
  } catch (error) {
    // Another job may have made it meanwhile.
    if (!existsSync(join(folder, '.git'))) throw error;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}
