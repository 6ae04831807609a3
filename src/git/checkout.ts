import { existsSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { HatsError } from '../base/errors.js';
import { createSerialQueue } from '../base/serial-queue.js';
import { ByteRecorder } from './exact-bytes.js';
import { readGcStamp, retryAfterGc } from './gc.js';
import type { Git } from './git.js';
import { statRepositoryPath } from './paths.js';
import type { ObjectPins } from './refs.js';
import { applyRestorePlan } from './restore.js';
import { type SnapshotOptions, Snapshots } from './snapshots.js';
import { diffTrees, type TreeChange } from './trees.js';

export interface CheckoutOptions extends Pick<SnapshotOptions, 'index' | 'onLeftOut'> {
  /** The agents' note files, which snapshots include even if git ignores them. Relative to the working directory. */
  scratchpads: string[];
  /** Paths whose changes snapshots never include. Relative to the working directory. */
  excludedPaths: string[];
  /** A folder in which files are prepared before they are moved into place. */
  stage?: string;
  /** Protects each snapshot from `git gc`. A command that only reads does not need this. */
  pins?: ObjectPins;
}

const WRITE_ATTEMPTS = 10;
/** How old the last snapshot may be for `write` to plan with it. */
const RECENT_SNAPSHOT_MS = 1000;
/** How long a cached snapshot is trusted. It is brief, because the user may edit files at any time. */
const CACHE_MS = 100;

/** Lists the files to which stdout and stderr go. In `hats run > review.md`, that file is not part of the work. */
function listRedirectedOutputs(): string[] {
  return [1, 2].flatMap((descriptor) => {
    try {
      return [readlinkSync(`/proc/self/fd/${descriptor}`)].filter((path) => path.startsWith('/'));
    } catch {
      return [];
    }
  });
}

/**
 * The files that a run works on. A snapshot is a git tree of those files, made with a private index so that the user's
 * index is untouched. Snapshots and writes run one at a time, so no snapshot sees half of a write.
 */
export class Checkout {
  /** These two are the options of the same names, as paths from the top of the work tree. */
  readonly scratchpads: string[];
  readonly excludedPaths: string[];
  readonly bytes: ByteRecorder;
  readonly pins?: ObjectPins;
  /** The tree of the last snapshot. */
  latestTree?: string;
  /** When the last snapshot began, or 0 if hats has written files since. */
  #latestStartedAt = 0;
  /** Changes whenever `git gc` has run. */
  #gcStamp: string;
  #queuedSnapshot?: Promise<string>;
  #cachedSnapshot?: { tree: string; expiresAt: number };
  #lastCommit?: { key: string; commit: Promise<string> };
  /** Counts the writes that hats itself makes, as opposed to those of an agent or the user. */
  readonly #ownWrites = { begun: 0, ended: 0 };
  readonly #folderCreatedAt?: number;
  readonly #stage: string;
  readonly #snapshots: Snapshots;
  readonly #runSerially = createSerialQueue();

  constructor(
    readonly git: Git,
    { scratchpads, excludedPaths, stage, pins, ...options }: CheckoutOptions,
  ) {
    this.pins = pins;
    this.#gcStamp = readGcStamp(git);
    this.#folderCreatedAt = statRepositoryPath(git, '.')?.birthtimeMs;
    this.#stage = stage ?? join(git.gitDir, 'hats-stage');
    this.scratchpads = this.toGitPaths(scratchpads);
    this.excludedPaths = this.toGitPaths([...excludedPaths, ...listRedirectedOutputs()]);
    this.#snapshots = new Snapshots(git, {
      ...options,
      alwaysInclude: this.scratchpads,
      neverInclude: this.excludedPaths,
    });
    this.bytes = new ByteRecorder(git, this.#snapshots.attributeFiles);
  }

  /** Whether the work tree's folder was deleted. This stays true if a folder without `.git` is created in its place. */
  get isGone(): boolean {
    return (
      !existsSync(join(this.git.root, '.git')) &&
      statRepositoryPath(this.git, '.')?.birthtimeMs !== this.#folderCreatedAt
    );
  }

  /** Converts paths to the form in which git lists them, and drops those that are outside the work tree. */
  toGitPaths(paths: string[]): string[] {
    // The root itself converts to an empty string, and is dropped too.
    return paths.flatMap((path) => this.git.toRepositoryPath(path) || []);
  }

  /** Returns a tree of the current files. Callers that ask before the snapshot has begun share it. */
  snapshot(): Promise<string> {
    this.#queuedSnapshot ??= this.#runSerially(() => {
      this.#queuedSnapshot = undefined;
      return this.#takeSnapshot();
    });
    return this.#queuedSnapshot;
  }

  /**
   * Lets `getCachedOrNewSnapshot` return `tree` for a moment. A step usually finds the files as the one before left them,
   * so this saves reading them twice. Any write by hats drops the cache.
   */
  cacheSnapshot(tree: string): void {
    this.#cachedSnapshot = { tree, expiresAt: performance.now() + CACHE_MS };
  }

  /** Drops the cached snapshot. Call this before starting anything that may change the files, such as an agent. */
  dropCachedSnapshot(): void {
    this.#cachedSnapshot = undefined;
  }

  async getCachedOrNewSnapshot(): Promise<string> {
    const cached = this.#cachedSnapshot;
    return cached && performance.now() < cached.expiresAt ? cached.tree : this.snapshot();
  }

  /** Makes the first snapshot of a fresh checkout quick. If this fails, that snapshot does the work instead. */
  warmUp(): void {
    this.#runSerially(() => this.#snapshots.warmUp()).catch(() => {});
  }

  /** Takes a snapshot that includes every file of `base` that still exists, even if git was since told to ignore it. */
  async snapshotIncluding(base: string): Promise<string> {
    const tree = await this.snapshot();
    const forgottenPaths = (await diffTrees(this.git, base, tree))
      .filter(({ kind, path }) => kind === 'deleted' && statRepositoryPath(this.git, path)?.isDirectory() === false)
      .map(({ path }) => path);
    return forgottenPaths.length === 0 ? tree : this.#runSerially(() => this.#takeSnapshot(forgottenPaths));
  }

  /** Marks `work` as something that hats does and that may change files, so that no agent is blamed for the changes. */
  asOwnWrite<T>(work: Promise<T>): Promise<T> {
    this.dropCachedSnapshot();
    this.#ownWrites.begun++;
    return work.finally(() => this.#ownWrites.ended++);
  }

  /** Does what `asOwnWrite` does, for a synchronous write. */
  noteOwnWrite(): void {
    void this.asOwnWrite(Promise.resolve());
  }

  /** Returns a function that tells whether any write by hats has been under way since this call. */
  watchOwnWrites(): () => boolean {
    const { ended } = this.#ownWrites;
    return () => this.#ownWrites.begun > ended;
  }

  /** Creates a commit of `tree` on top of HEAD, without moving any branch. The same request twice gives one commit. */
  commit(tree: string, message: string): Promise<string> {
    // No ref protects the commit, so it is not reused after a gc.
    const key = tree + message + readGcStamp(this.git);
    if (this.#lastCommit?.key !== key) {
      // HEAD is missing only before a branch's first commit. To save a git process, it is looked up only on failure.
      const commit = this.git
        .createCommit(tree, 'HEAD', message)
        .catch(async () => this.git.createCommit(tree, await this.git.resolve('HEAD^{commit}'), message));
      this.#lastCommit = { key, commit };
    }
    return this.#lastCommit.commit;
  }

  /** Creates a tree or commit that a later step needs, and protects it from gc. `create` may run more than once. */
  pin(create: () => Promise<string>): Promise<string> {
    return this.pins ? this.pins.pin(create) : retryAfterGc(this.git, create);
  }

  /**
   * Calls `plan` with a snapshot of the current files, and applies the changes that it returns. If the user saves one of
   * those files in the meantime, `plan` is called again with a new snapshot.
   */
  write<Plan extends { changes: TreeChange[] }>(plan: (currentTree: string) => Promise<Plan>): Promise<Plan> {
    this.dropCachedSnapshot();
    return this.#runSerially(async () => {
      for (let attempt = 0; attempt < WRITE_ATTEMPTS; attempt++) {
        // A recent snapshot is good enough, because `applyRestorePlan` writes nothing if a file has changed since.
        const recentTree = Date.now() - this.#latestStartedAt < RECENT_SNAPSHOT_MS ? this.latestTree : undefined;
        const planned = await plan(recentTree ?? (await this.#takeSnapshot()));
        const options = { stage: this.#stage, snapshotAt: this.#latestStartedAt };
        this.#latestStartedAt = 0;
        if (planned.changes.length === 0) return planned;
        if (await this.asOwnWrite(applyRestorePlan(this.git, planned.changes, options))) return planned;
      }
      throw new HatsError(
        'Something keeps changing the files that hats has to write, so it wrote none. Stop it, and try again.',
      );
    });
  }

  async #takeSnapshot(extraPaths?: string[]): Promise<string> {
    if (this.isGone) throw new HatsError(`${this.git.root} was deleted.`);
    const startedAt = Date.now();
    this.latestTree = await this.pin(() => this.#writeTree(extraPaths));
    this.#latestStartedAt = startedAt;
    return this.latestTree;
  }

  /**
   * `git gc` may have deleted objects that the private index refers to, so the index is rebuilt after one. `git prune`
   * does the same without leaving a trace, so the index is also rebuilt after a failure.
   */
  async #writeTree(extraPaths?: string[]): Promise<string> {
    const gcStamp = readGcStamp(this.git);
    if (gcStamp !== this.#gcStamp) this.#snapshots.reset();
    this.#gcStamp = gcStamp;
    return this.#snapshots.take(extraPaths).catch(() => {
      this.#snapshots.reset();
      return this.#snapshots.take(extraPaths);
    });
  }
}
