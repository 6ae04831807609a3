// A run as it leaves a machine and arrives on another: its folder, its refs, and a pack of what git lacks there.

import { mkdirSync, readFileSync, statSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { digestOf } from '../../base/digest.js';
import { HatsError } from '../../base/errors.js';
import { ifPresent, readIfPresent, replaceFile } from '../../base/files.js';
import { asObject, asText, parseObject } from '../../base/json.js';
import { LIMITS } from '../../base/limits.js';
import { isInside } from '../../base/paths.js';
import { allFilesUnder } from '../../base/walk.js';
import { type Git, refsOf } from '../../git/git.js';
import { moveBranch, pinRefsOf, saveCommit, savedRefsOf } from '../../git/refs.js';
import { leftOverRef } from '../../publish/left-over.js';
import { makeRunsFolder, newPlace, type RunFolder } from '../../run/index.js';
import { Unrecoverable } from '../errors.js';
import type { SavedRun } from '../store.js';

const JOURNAL = 'journal.jsonl';
const [PACK, REFS] = ['.pack', '.refs'];
const STAYS = /^(inbox|stage|preset|checkout|worktrees|memory)\/|^\.synced$/;
/** This machine's record of the refs that it last sent to the queue or took from it. */
const SYNCED = '.synced';
const OBJECT = /(?<="(?:baseTree|before|after|onto|merged|from|to)":")[0-9a-f]{40,64}(?=")/g;

const refsFor = ({ id }: RunFolder, branch: string) => [refsOf(id), leftOverRef(id), `refs/heads/${branch}`];

const parseRefs = (text: string) =>
  new Map([...text.matchAll(/^(\S+) ([0-9a-f]+)$/gm)].map(([, ref = '', object = '']) => [ref, object]));

const listRefs = (git: Git, folder: RunFolder, branch: string) =>
  git.line(['for-each-ref', '--format=%(refname) %(objectname)', ...refsFor(folder, branch)]);

/** Returns the run's refs as this machine last exchanged them with the queue. A ref that differs holds unsaved work. */
export const readSyncedRefs = (folder: RunFolder) =>
  parseRefs(asText(parseObject(readIfPresent(folder.file(SYNCED))?.toString() ?? '')?.refs));

const writeSyncedRefs = (folder: RunFolder, refs: string) =>
  replaceFile(folder.file(SYNCED), JSON.stringify({ version: 1, refs }));

export const isWholeRun = (saved: SavedRun) => [JOURNAL, PACK, REFS].every((name) => saved.has(name));

async function keepExisting(git: Git, objects: Iterable<string>): Promise<string[]> {
  const input = [...new Set(objects)].map((object) => `${object}\n`).join('');
  return (await git.run(['cat-file', '--batch-check=%(objectname)'], { input })).match(/^\w+$/gm) ?? [];
}

export class RunPacker {
  /** How each file stood when it was last saved. */
  #saved = new Map<string, string>();

  /** `base` is a commit that every machine can fetch. */
  constructor(
    private readonly git: Git,
    private readonly folder: RunFolder,
    private readonly branch: string,
    private readonly base: string,
  ) {}

  /** Gives `send` what has changed since it last succeeded. `files` is the tree of the run's worktree. */
  async save(files: string | undefined, send: (changed: SavedRun) => Promise<boolean>): Promise<boolean> {
    const { git, folder, base } = this;
    // First, so that git has all that it names.
    const journal = readFileSync(folder.journal);
    const changed: SavedRun = new Map([[JOURNAL, journal]]);
    const stamps = new Map<string, string>();
    for (const name of (allFilesUnder(folder.path) ?? []).filter((name) => name !== JOURNAL && !STAYS.test(name))) {
      const stat = ifPresent(() => statSync(folder.file(name)));
      if (!stat?.isFile() || stat.size > LIMITS.savedRun.fileBytes) continue;
      stamps.set(name, `${stat.size} ${stat.mtimeMs}`);
      const bytes = stamps.get(name) !== this.#saved.get(name) && ifPresent(() => readFileSync(folder.file(name)));
      if (bytes) changed.set(name, bytes);
    }

    const refs = await listRefs(git, folder, this.branch);
    const named = [...parseRefs(refs).values(), ...(journal.toString().match(OBJECT) ?? []), ...(files ? [files] : [])];
    const input = `${[...(await keepExisting(git, named)), `^${base}`, `^${base}^{tree}`].join('\n')}\n`;
    const chunks: Buffer[] = [];
    let bytes = 0;
    const onOutput = (chunk: Buffer) => {
      bytes += chunk.length;
      if (bytes <= LIMITS.savedRun.packBytes) chunks.push(chunk);
    };
    await git.run(['pack-objects', '--revs', '--stdout', '-q'], { input, onOutput });
    if (bytes > LIMITS.savedRun.packBytes) throw await this.#keepOnThisMachine(files);
    changed.set(PACK, Buffer.concat(chunks)).set(REFS, Buffer.from(JSON.stringify({ version: 1, refs, files })));

    const isSaved = await send(changed);
    if (!isSaved) return false;
    this.#saved = stamps;
    writeSyncedRefs(folder, refs);
    return true;
  }

  /** Keeps work that is too large to send under a ref that no later turn deletes. Returns the error that says where. */
  async #keepOnThisMachine(files: string | undefined): Promise<Unrecoverable> {
    const { git, folder, branch } = this;
    const ref = await saveCommit(git, savedRefsOf(folder.id), 'too-large', () =>
      git.commit(
        `${files ?? `refs/heads/${branch}`}^{tree}`,
        `refs/heads/${branch}`,
        `hats: the files of run ${folder.id} that were too large to save`,
      ),
    );
    return new Unrecoverable(
      `The run’s changes are past the limit of 200 MB that can move between machines. Its files are kept on ${hostname()}, in ${ref} of ${git.top}. A retry repeats the last step, so first have git ignore what that builds.`,
    );
  }
}

/** Writes a saved run's folder, with this machine's place for its worktrees. */
export function unpackFolder(saved: SavedRun, folder: RunFolder): void {
  mkdirSync(folder.home, { recursive: true });
  makeRunsFolder(folder.home);
  for (const [name, bytes] of saved) {
    if (name === PACK || name === REFS || !isInside(folder.path, folder.file(name))) continue;
    const end = bytes.indexOf('\n');
    const first = name === JOURNAL && {
      ...parseObject(bytes.toString('utf8', 0, end)),
      worktrees: newPlace(folder.id, process.env),
    };
    replaceFile(
      folder.file(name),
      first ? Buffer.concat([Buffer.from(JSON.stringify(first)), bytes.subarray(end)]) : bytes,
    );
  }
}

/** Gives git a saved run's objects, and makes its refs what they were. Returns the tree of its files. */
export async function unpackGit(
  saved: SavedRun,
  git: Git,
  folder: RunFolder,
  branch: string,
): Promise<string | undefined> {
  const [pack, about] = [saved.get(PACK), asObject(parseObject(saved.get(REFS)?.toString() ?? ''))];
  if (pack) {
    const path = join(git.commonDir, 'objects/pack', `pack-${digestOf(pack.toString('latin1'))}.pack`);
    replaceFile(path, pack);
    await git.run(['index-pack', path]);
  }
  const files = /^[0-9a-f]+$/.exec(asText(about.files))?.[0];
  const named = [...(saved.get(JOURNAL)?.toString().match(OBJECT) ?? []), ...(files ? [files] : [])];
  const pins = (await keepExisting(git, named)).map((object) => `update ${pinRefsOf(folder.id)}/${object} ${object}\n`);
  await git.run(['update-ref', '--stdin'], { input: pins.join('') });
  await restoreRefs(git, folder, branch, asText(about.refs));
  return files;
}

/** Makes the run's refs match the saved ones. Commits and left-over files that only this machine has are saved first. */
async function restoreRefs(git: Git, folder: RunFolder, branch: string, savedRefs: string): Promise<void> {
  const branchRef = `refs/heads/${branch}`;
  const isOwn = (ref: string) => ref === leftOverRef(folder.id) || ref.startsWith(`${refsOf(folder.id)}/`);
  const wanted = parseRefs(savedRefs);
  const local = parseRefs(await listRefs(git, folder, branch));
  const synced = readSyncedRefs(folder);
  for (const [name, ref] of Object.entries({ branch: branchRef, 'left-over': leftOverRef(folder.id) })) {
    const object = local.get(ref);
    if (!object || object === synced.get(ref)) continue;
    const isContained = (await git.line(['merge-base', object, wanted.get(ref) ?? ''], { allow: [1, 128] })) === object;
    if (!isContained) await saveCommit(git, savedRefsOf(folder.id), name, async () => object);
  }

  const commands = [
    ...[...local].flatMap(([ref, object]) => (isOwn(ref) && !wanted.has(ref) ? `delete ${ref} ${object}\n` : [])),
    ...[...wanted].flatMap(([ref, object]) => (isOwn(ref) ? `update ${ref} ${object}\n` : [])),
  ];
  await git.run(['update-ref', '--stdin'], { input: commands.join('') });
  const move = {
    ref: branchRef,
    from: local.get(branchRef),
    to: wanted.get(branchRef),
    reason: 'hats: restore the job',
  };
  if (move.to && !(await moveBranch(git, move)))
    throw new HatsError(`${branch} moved in ${git.top} while the job’s run was being restored. Try again.`);
  writeSyncedRefs(folder, savedRefs);
}
