import { existsSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { HatsError } from '../base/errors.js';
import { serially } from '../base/serially.js';
import { ExactBytes } from './exact-bytes.js';
import { readGcStamp, retryAfterGc } from './gc.js';
import type { Git } from './git.js';
import { statOf } from './paths.js';
import type { ObjectPins } from './refs.js';
import { restore } from './restore.js';
import { type SnapshotOptions, Snapshots } from './snapshots.js';
import { type Change, changesBetween } from './trees.js';

export interface CheckoutOptions extends Pick<SnapshotOptions, 'index' | 'onLeftOut'> {
  /** Both are relative to the working directory. */
  scratchpads: string[];
  never: string[];
  /** A folder in which files are made ready before they are moved into place. */
  stage?: string;
  /** Protects each snapshot from gc. A command that only reads has none. */
  pins?: ObjectPins;
}

const WRITE_ATTEMPTS = 10;
const RECENT_MS = 1000;
const KEPT_MS = 100;

/** In `hats run > review.md`, that file is hats's own doing and no part of the work. */
function ownOutputs(): string[] {
  return [1, 2].flatMap((descriptor) => {
    try {
      return [readlinkSync(`/proc/self/fd/${descriptor}`)].filter((path) => path.startsWith('/'));
    } catch {
      return [];
    }
  });
}

/** The files that a run works on. Reading and writing them take turns, so no snapshot sees half a landing. */
export class Checkout {
  /** As git lists them. */
  readonly scratchpads: string[];
  readonly never: string[];
  readonly bytes: ExactBytes;
  readonly pins?: ObjectPins;
  #gcStamp: string;
  /** The tree of the last snapshot. */
  latest?: string;
  /** When that was begun, unless hats has written files since. */
  #latestAt = 0;
  #queued?: Promise<string>;
  #kept?: { tree: string; until: number };
  #lastCommit?: { key: string; commit: Promise<string> };
  readonly #ownWrites = { begun: 0, ended: 0 };
  readonly #born?: number;
  readonly #stage: string;
  readonly #snapshots: Snapshots;
  readonly #inTurn = serially();

  constructor(
    readonly git: Git,
    { scratchpads, never, stage, pins, ...options }: CheckoutOptions,
  ) {
    this.pins = pins;
    this.#gcStamp = readGcStamp(git);
    this.#born = statOf(git, '.')?.birthtimeMs;
    this.#stage = stage ?? join(git.gitDir, 'hats-stage');
    this.scratchpads = this.listed(scratchpads);
    this.never = this.listed([...never, ...ownOutputs()]);
    this.#snapshots = new Snapshots(git, {
      ...options,
      always: this.scratchpads,
      never: this.never,
    });
    this.bytes = new ExactBytes(git, this.#snapshots.attributeFiles);
  }

  /** Whether the work tree's folder was deleted. One that has been made again in its place does not hold the work. */
  get isGone(): boolean {
    return !existsSync(join(this.git.top, '.git')) && statOf(this.git, '.')?.birthtimeMs !== this.#born;
  }

  /** Those of `paths` that are in the work tree, as git lists them. */
  listed(paths: string[]): string[] {
    return paths.flatMap((path) => this.git.listed(path) || []);
  }

  /** All who ask before a snapshot has begun share it. */
  snapshot(): Promise<string> {
    this.#queued ??= this.#inTurn(() => {
      this.#queued = undefined;
      return this.#take();
    });
    return this.#queued;
  }

  /** Offers `tree` to `snapshotOrKept` for a moment. Without one, it withdraws the offer. */
  keep(tree?: string): void {
    this.#kept = tree === undefined ? undefined : { tree, until: performance.now() + KEPT_MS };
  }

  /** How one step left the files is how the next finds them, so they need not be read twice. */
  async snapshotOrKept(): Promise<string> {
    return this.#kept && performance.now() < this.#kept.until ? this.#kept.tree : this.snapshot();
  }

  /** Makes the first snapshot of a fresh checkout quick. Should it fail, that snapshot does the work. */
  warmUp(): void {
    this.#inTurn(() => this.#snapshots.warmUp()).catch(() => {});
  }

  /** A snapshot that lacks a file of `base` only if it was deleted, and not because git was told to forget it. */
  async snapshotOver(base: string): Promise<string> {
    const tree = await this.snapshot();
    const forgotten = (await changesBetween(this.git, base, tree))
      .filter(({ kind, path }) => kind === 'deleted' && statOf(this.git, path)?.isDirectory() === false)
      .map(({ path }) => path);
    return forgotten.length === 0 ? tree : this.#inTurn(() => this.#take(forgotten));
  }

  /** Marks work of hats's own that may change files, so that no agent is blamed for it. */
  asOwnWrite<T>(work: Promise<T>): Promise<T> {
    this.#ownWrites.begun++;
    return work.finally(() => this.#ownWrites.ended++);
  }

  /** Returns a way to ask, later, whether any such work has been under way since now. */
  watchOwnWrites(): () => boolean {
    const { ended } = this.#ownWrites;
    return () => this.#ownWrites.begun > ended;
  }

  /** A commit of `tree` on top of HEAD, which no branch knows of. */
  commit(tree: string, message: string): Promise<string> {
    const key = tree + message + readGcStamp(this.git);
    if (this.#lastCommit?.key !== key) {
      // Only where that fails is it worth asking whether the branch has a commit yet.
      const commit = this.git
        .commit(tree, 'HEAD', message)
        .catch(async () => this.git.commit(tree, await this.git.resolve('HEAD^{commit}'), message));
      this.#lastCommit = { key, commit };
    }
    return this.#lastCommit.commit;
  }

  /** Creates a tree or commit that a later step needs, and protects it from gc. `create` may run more than once. */
  pin(create: () => Promise<string>): Promise<string> {
    return this.pins ? this.pins.pin(create) : retryAfterGc(this.git, create);
  }

  /** Makes the changes that `plan` finds for the present files. If the user saves one meanwhile, it plans again. */
  write<Plan extends { changes: Change[] }>(plan: (present: string) => Promise<Plan>): Promise<Plan> {
    return this.#inTurn(async () => {
      for (let attempt = 0; attempt < WRITE_ATTEMPTS; attempt++) {
        // A snapshot of a moment ago will do, because `restore` looks again at each file that it would write.
        const recent = Date.now() - this.#latestAt < RECENT_MS ? this.latest : undefined;
        const planned = await plan(recent ?? (await this.#take()));
        const options = { stage: this.#stage, snapshotAt: this.#latestAt };
        this.#latestAt = 0;
        if (planned.changes.length === 0) return planned;
        if (await this.asOwnWrite(restore(this.git, planned.changes, options))) return planned;
      }
      throw new HatsError(
        'Something keeps changing the files that hats has to write, so it wrote none. Stop it, and try again.',
      );
    });
  }

  async #take(also?: string[]): Promise<string> {
    if (this.isGone) throw new HatsError(`${this.git.top} was deleted.`);
    const began = Date.now();
    this.latest = await this.pin(() => this.#takeAfterGc(also));
    this.#latestAt = began;
    return this.latest;
  }

  /** A gc may have deleted objects that the private index names. So may `git prune`, which leaves no trace. */
  async #takeAfterGc(also?: string[]): Promise<string> {
    const gcStamp = readGcStamp(this.git);
    if (gcStamp !== this.#gcStamp) this.#snapshots.reset();
    this.#gcStamp = gcStamp;
    return this.#snapshots.take(also).catch(() => {
      this.#snapshots.reset();
      return this.#snapshots.take(also);
    });
  }
}
