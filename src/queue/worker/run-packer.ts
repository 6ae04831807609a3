// Packs a run for a shared queue, in the format that saved-run-format.ts describes.
import { readFileSync, statSync } from 'node:fs';
import { hostname } from 'node:os';
import { ifPresent } from '../../base/files.js';
import { LIMITS } from '../../base/limits.js';
import { listAllFiles } from '../../base/walk.js';
import type { Git } from '../../git/git.js';
import { getSavedRefsFolder, saveCommit } from '../../git/refs.js';
import type { RunFolder } from '../../run/index.js';
import { UnrecoverableJobError } from '../errors.js';
import type { SavedRun } from '../store.js';
import {
  JOURNAL_ENTRY,
  listJournalObjects,
  listRunRefs,
  PACK_ENTRY,
  parseRunRefs,
  REFS_ENTRY,
  selectExistingObjects,
  writeSyncedRefs,
} from './saved-run-format.js';

/** These parts of a run's folder belong to one machine, or are recreated on each. */
const LOCAL_ONLY = /^(inbox|stage|preset|checkout|worktrees|memory)\/|^\.synced$/;

export class RunPacker {
  /** For each file's name, its size and modification time when it was last saved. */
  #savedStamps = new Map<string, string>();

  /** `base` is a commit that every machine can fetch, so the pack leaves out its objects. */
  constructor(
    private readonly git: Git,
    private readonly folder: RunFolder,
    private readonly branch: string,
    private readonly base: string,
  ) {}

  /** Passes `send` what has changed since it last succeeded, and returns its result. */
  async save(worktreeTree: string | undefined, send: (entries: SavedRun) => Promise<boolean>): Promise<boolean> {
    const { git, folder, branch } = this;
    // The journal is read first, so that every object which it names exists by the time the pack is made.
    const journal = readFileSync(folder.journal);
    const { entries, stamps } = this.#readChangedFiles();
    const refs = await listRunRefs(git, folder, branch);
    const pack = await this.#createPack([...parseRunRefs(refs).values(), ...listJournalObjects(journal), worktreeTree]);
    if (!pack) throw await this.#keepOnThisMachine(worktreeTree);
    entries.set(JOURNAL_ENTRY, journal);
    entries.set(PACK_ENTRY, pack);
    entries.set(REFS_ENTRY, Buffer.from(JSON.stringify({ version: 1, refs, files: worktreeTree })));

    if (!(await send(entries))) return false;
    this.#savedStamps = stamps;
    writeSyncedRefs(folder, refs);
    return true;
  }

  #readChangedFiles(): { entries: SavedRun; stamps: Map<string, string> } {
    const entries: SavedRun = new Map();
    const stamps = new Map<string, string>();
    for (const name of listAllFiles(this.folder.path) ?? []) {
      if (name === JOURNAL_ENTRY || LOCAL_ONLY.test(name)) continue;
      const path = this.folder.file(name);
      const stat = ifPresent(() => statSync(path));
      if (!stat?.isFile() || stat.size > LIMITS.savedRun.fileBytes) continue;
      const stamp = `${stat.size} ${stat.mtimeMs}`;
      stamps.set(name, stamp);
      if (stamp === this.#savedStamps.get(name)) continue;
      const content = ifPresent(() => readFileSync(path));
      if (content) entries.set(name, content);
    }
    return { entries, stamps };
  }

  /** Returns undefined if the pack is over the size limit. */
  async #createPack(objects: (string | undefined)[]): Promise<Buffer | undefined> {
    const { git, base } = this;
    const revisions = [...(await selectExistingObjects(git, objects)), `^${base}`, `^${base}^{tree}`];
    const chunks: Buffer[] = [];
    let bytes = 0;
    const onOutput = (chunk: Buffer) => {
      bytes += chunk.length;
      if (bytes <= LIMITS.savedRun.packBytes) chunks.push(chunk);
    };
    await git.run(['pack-objects', '--revs', '--stdout', '-q'], { input: `${revisions.join('\n')}\n`, onOutput });
    return bytes > LIMITS.savedRun.packBytes ? undefined : Buffer.concat(chunks);
  }

  /** Keeps work that is too large to send under a ref that workers never delete. Returns an error that says where. */
  async #keepOnThisMachine(worktreeTree: string | undefined): Promise<UnrecoverableJobError> {
    const { git, folder, branch } = this;
    const ref = await saveCommit(git, getSavedRefsFolder(folder.id), 'too-large', () =>
      git.createCommit(
        `${worktreeTree ?? `refs/heads/${branch}`}^{tree}`,
        `refs/heads/${branch}`,
        `hats: the files of run ${folder.id} that were too large to save`,
      ),
    );
    return new UnrecoverableJobError(
      `The run’s changes are past the limit of 200 MB that can move between machines. Its files are kept on ${hostname()}, in ${ref} of ${git.root}. A retry repeats the last step, so first have git ignore what that builds.`,
    );
  }
}
