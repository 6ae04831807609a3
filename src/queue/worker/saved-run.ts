// A run as it leaves a machine and arrives on another: its folder, its refs, and a pack of what git lacks there.

import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { digestOf } from '../../base/digest.js';
import { HatsError } from '../../base/errors.js';
import { ifPresent, replaceFile } from '../../base/files.js';
import { asObject, asText, parseObject } from '../../base/json.js';
import { LIMITS } from '../../base/limits.js';
import { isInside } from '../../base/paths.js';
import { allFilesUnder } from '../../base/walk.js';
import { makeRunsFolder, type RunFolder } from '../../run/folder.js';
import { leftOverRef } from '../../run/publish/left-over.js';
import { newPlace } from '../../run/worktrees/place.js';
import { type Git, refsOf } from '../../workspace/git/git.js';
import type { SavedRun } from '../store.js';

const JOURNAL = 'journal.jsonl';
const [PACK, REFS] = ['.pack', '.refs'];
const STAYS = /^(inbox|stage|preset|checkout|worktrees)\//;
const OBJECT = /(?<="(?:baseTree|before|after|onto|merged|from|to)":")[0-9a-f]{40,64}(?=")/g;

const refsFor = ({ id }: RunFolder, branch: string) => [refsOf(id), leftOverRef(id), `refs/heads/${branch}`];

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

    const refs = await git.line(['for-each-ref', '--format=%(refname) %(objectname)', ...refsFor(folder, this.branch)]);
    const named = new Set([
      ...(refs.match(/\w+$/gm) ?? []),
      ...(journal.toString().match(OBJECT) ?? []),
      ...(files ? [files] : []),
    ]);
    const present = await git.run(['cat-file', '--batch-check=%(objectname)'], { input: `${[...named].join('\n')}\n` });
    const input = `${present.replace(/.* missing\n/g, '')}^${base}\n^${base}^{tree}\n`;
    const chunks: Buffer[] = [];
    let bytes = 0;
    const onOutput = (chunk: Buffer) => {
      bytes += chunk.length;
      if (bytes <= LIMITS.savedRun.packBytes) chunks.push(chunk);
    };
    await git.run(['pack-objects', '--revs', '--stdout', '-q'], { input, onOutput });
    if (bytes > LIMITS.savedRun.packBytes)
      throw new HatsError(
        'The run’s changes are past the limit of 200 MB that can move between machines. Have git ignore what it builds.',
      );
    changed.set(PACK, Buffer.concat(chunks)).set(REFS, Buffer.from(JSON.stringify({ version: 1, refs, files })));

    const isSaved = await send(changed);
    if (isSaved) this.#saved = stamps;
    return isSaved;
  }
}

/** Writes a saved run's folder, with this machine's place for its worktrees. */
export function unpackFolder(saved: SavedRun, folder: RunFolder): void {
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
  const own = refsFor(folder, branch);
  const wanted = asText(about.refs)
    .split('\n')
    .filter((line) => own.some((ref) => line.startsWith(ref)));
  const stale = (await git.line(['for-each-ref', '--format=%(refname)', ...own]))
    .split('\n')
    .filter((ref) => ref && !wanted.some((line) => line.startsWith(`${ref} `)));
  const input = [...stale.map((ref) => `delete ${ref}\n`), ...wanted.map((line) => `update ${line}\n`)].join('');
  await git.run(['update-ref', '--stdin'], { input });
  return /^[0-9a-f]+$/.exec(asText(about.files))?.[0];
}
