// Writes refs safely. A branch moves only by compare-and-swap, and new objects survive a concurrent `git gc`.
import { HatsError } from '../base/errors.js';
import { MAX_GC_ATTEMPTS, retryAfterGc, waitForGc } from './gc.js';
import type { Git } from './git.js';

/** Returns the folder of refs for work that hats rescued from something it removed. `hats clean` leaves these. */
export const getSavedRefsFolder = (runId: string) => `refs/hats/saved/${runId}`;

/** Returns the folder of refs that only protect a run's objects from gc. It is separate from the refs that people read. */
export const getPinRefsFolder = (runId: string) => `refs/hats-pins/${runId}`;

export interface BranchMove {
  /** The branch's full name, or `HEAD` if HEAD is detached. */
  ref: string;
  /** The commit that the branch must be at. Undefined means that the branch must not exist. */
  from: string | undefined;
  /** Undefined deletes the branch. */
  to: string | undefined;
  /** The text for the reflog. */
  reason: string;
}

/** Moves a branch by compare-and-swap. Returns false, and changes nothing, if someone else has moved it. */
export async function moveBranch(git: Git, { ref, from, to, reason }: BranchMove): Promise<boolean> {
  try {
    await git.run(['update-ref', '--no-deref', '-m', reason, ...(to ? [ref, to] : ['-d', ref]), from ?? '']);
    return true;
  } catch (error) {
    if ((await git.resolve(ref)) !== from) return false;
    throw error;
  }
}

export async function deleteRefs(git: Git, refs: string[]): Promise<void> {
  if (refs.length > 0)
    await git.run(['update-ref', '--stdin'], { input: refs.map((ref) => `delete ${ref}\n`).join('') });
}

/**
 * Runs `write`, which creates objects and a ref to them. If a gc overlapped with it and deleted any of the objects,
 * the broken ref is deleted and `write` runs again.
 */
export async function writeOutsideGc<Written extends { ref: string; object: string }>(
  git: Git,
  write: () => Promise<Written>,
): Promise<Written> {
  for (let attempt = 0; attempt < MAX_GC_ATTEMPTS; attempt++) {
    const hasGcStarted = await waitForGc(git);
    const written = await retryAfterGc(git, write);
    if (!hasGcStarted()) return written;
    await waitForGc(git);
    if (await isComplete(git, written.object)) return written;
    await deleteRefs(git, [written.ref]);
  }
  throw new HatsError('git gc keeps deleting what hats saves. Stop whatever runs it, and try again.');
}

/** Returns whether `object` and everything that it refers to still exist. */
function isComplete(git: Git, object: string): Promise<boolean> {
  // The history of the branches is skipped, because a gc never deletes it.
  return git.run(['rev-list', '--objects', '--quiet', object, '--not', '--branches']).then(
    () => true,
    () => false,
  );
}

/** Saves a new commit as `folder/name`, or under a similar name if that is taken. Returns the full name of the ref. */
export async function saveCommit(git: Git, folder: string, name: string, create: () => Promise<string>) {
  const { ref } = await writeOutsideGc(git, async () => {
    const object = await create();
    return { object, ref: `${folder}/${await git.createRef(folder, name, object)}` };
  });
  return ref;
}

/** Gives a ref to each object that a run may need later. The refs last until the run is removed. */
export class ObjectPins {
  readonly #pinned = new Set<string>();

  /** `git` must share its refs with the user's repository. The private git folder of a step's worktree does not. */
  constructor(
    private readonly git: Git,
    private readonly runId: string,
  ) {}

  /** Pins the tree or commit that `create` returns. `create` runs again if a gc interferes. */
  async pin(create: () => Promise<string>): Promise<string> {
    const { object } = await writeOutsideGc(this.git, async () => {
      const object = await create();
      const ref = `${getPinRefsFolder(this.runId)}/${object}`;
      if (!this.#pinned.has(object)) await this.git.run(['update-ref', ref, object]);
      return { ref, object };
    });
    this.#pinned.add(object);
    return object;
  }

  /** Pins objects that exist already, such as the user's last commit, which the user may amend. */
  async pinExisting(objects: (string | undefined)[]): Promise<void> {
    for (const object of objects)
      if (object && (await this.git.resolve(`${object}^{object}`))) await this.pin(async () => object);
  }
}
