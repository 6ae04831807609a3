// The checkout in which a job's run starts, and the commit that it starts from.

import { randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { digestOf } from '../../base/digest.js';
import { HatsError } from '../../base/errors.js';
import { listSome } from '../../base/text.js';
import { stateFolder } from '../../base/user-folders.js';
import { capture } from '../../process/capture.js';
import type { Supervisor } from '../../process/supervisor.js';
import { fields, fromGit, Git } from '../../workspace/git/git.js';
import { userGit } from '../../workspace/git/user-git.js';
import { Unrecoverable } from '../errors.js';
import type { Job, Repository } from '../job.js';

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

export class JobRepository {
  private constructor(
    private readonly supervisor: Supervisor,
    readonly git: Git,
    /** Absent for the user's own checkout. */
    private readonly remote?: string,
  ) {}

  static async open(supervisor: Supervisor, repository: Repository, clone?: string): Promise<JobRepository> {
    const top = clone ?? repository.address;
    if (clone && !existsSync(join(clone, '.git'))) await cloneInto(supervisor, repository.address, clone);
    if (clone) mkdirSync(join(top, repository.prefix), { recursive: true });
    const git = existsSync(join(top, repository.prefix)) && (await Git.open(join(top, repository.prefix), process.env));
    if (!git)
      throw new Unrecoverable(
        `${join(top, repository.prefix)} is no longer in a git repository. Put it back, and retry the job.`,
      );
    const opened = new JobRepository(supervisor, git, clone && 'origin');
    // A bare repository's HEAD may name a branch that nobody has pushed.
    if (clone && !(await git.resolve('HEAD^{commit}'))) await opened.#checkOutAnyBranch();
    return opened;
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

  /** Into a ref of its own, as other jobs may be fetching too. */
  async #fetch(remote: string, name: string): Promise<string | undefined> {
    const ref = `refs/hats/fetched/${randomUUID()}`;
    await this.#asUser(
      'fetch',
      '--quiet',
      '--no-tags',
      '--no-write-fetch-head',
      '--refmap=',
      '--',
      remote,
      `${name}:${ref}`,
    );
    const commit = await this.git.resolve(ref);
    await this.git.run(['update-ref', '-d', ref]);
    return commit;
  }

  async tipOf(branch: string, remote = this.remote): Promise<string> {
    const ref = `refs/heads/${branch}`;
    const tip = await (remote ? this.#fetch(remote, ref) : this.git.resolve(ref));
    if (!tip) throw new Unrecoverable(`The branch ${branch} is gone. Put it back, and retry the job.`);
    return tip;
  }

  async ensure(commit: string): Promise<string> {
    const has = () => this.git.resolve(`${commit}^{commit}`);
    // Not every server hands out a commit by its name.
    if (this.remote && !(await has()))
      await this.#fetch(this.remote, commit).catch(() => this.#asUser('fetch', '--quiet'));
    if (!(await has()))
      throw new Unrecoverable(`The repository no longer has the commit ${commit}. Add the job again.`);
    return commit;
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
      const merge = ['merge-tree', '--write-tree', '--name-only', '--no-messages', '-z', commit, tip];
      const [tree = '', ...conflicts] = fields(fromGit(await this.git.run(merge, { allow: [1] })));
      if (conflicts.length > 0)
        throw new Unrecoverable(
          `The branches that it follows conflict in ${listSome(conflicts)}. Merge ${other.branch} into ${first.branch}${this.remote ? ', push that' : ''}, and retry the job.`,
        );
      commit = await this.#asUser('commit-tree', tree, '-p', commit, '-p', tip, '-m', `Merge branch '${other.branch}'`);
    }
    return commit;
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
