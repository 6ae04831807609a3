// A snapshot holds files as git would commit them. A byte record adds what it takes to get the very same bytes back.
// It is a tree with two folders. `raw` has each file whose bytes differ from its blob, and `filtered` has each file
// that must be written through its filter. Every other file is its blob, byte for byte.
import { createHash } from 'node:crypto';
import { createReadStream, type Stats } from 'node:fs';
import { Conversions } from './conversions.js';
import { type Git, joinFields } from './git.js';
import { statOf } from './paths.js';
import { type Entry, emptyTree, filesIn, treeWith } from './trees.js';

/** These exist to keep a file's bytes out of git's store. */
const CONCEALING_FILTER = /lfs|annex|crypt/i;
/** A file as young as this can change again and keep its times. */
const SETTLE_MS = 2000;

/** How one file is in the record: not at all, through its filter, or as the blob of its raw bytes. */
type Form = undefined | { folder: 'raw' | 'filtered'; object: string };

interface OnDisk extends Entry {
  stat: Stats;
  stamp: string;
}

/** Makes and applies the byte records of one work tree. It reads a file again only when that has changed. */
export class ExactBytes {
  readonly #known = new Map<string, { stamp: string; form: Form }>();
  readonly #conversions: Conversions;

  constructor(
    private readonly git: Git,
    /** The .gitattributes files of the work tree, which snapshots keep up to date. */
    private readonly attributeFiles: ReadonlySet<string>,
  ) {
    this.#conversions = new Conversions(git);
  }

  /** False where git converts nothing, so that a record would be empty. */
  needRecording(): Promise<boolean> {
    return this.#conversions.areInUse(this.attributeFiles);
  }

  /** `tree` with its files' raw bytes in place of their blobs, and the paths that must still go through a filter. */
  async apply(tree: string, record: string | undefined): Promise<{ tree: string; filtered: Set<string> }> {
    if (!record) return { tree, filtered: new Set() };
    const entries = await filesIn(this.git, record);
    const under = (folder: string) =>
      entries
        .filter(({ path }) => path.startsWith(folder))
        .map((entry) => ({ ...entry, path: entry.path.slice(folder.length) }));
    return {
      tree: await treeWith(this.git, tree, under('raw/')),
      filtered: new Set(under('filtered/').map(({ path }) => path)),
    };
  }

  /** `tree` must be a snapshot of the files as they are now. */
  async record(tree: string): Promise<string> {
    try {
      return await this.#record(tree);
    } catch {
      // Git may have pruned a blob that an earlier call wrote.
      this.#known.clear();
      return this.#record(tree);
    }
  }

  async #record(tree: string): Promise<string> {
    const { git } = this;
    const settledBy = Date.now() - SETTLE_MS;
    const files = (await filesIn(git, tree)).flatMap((entry): OnDisk[] => {
      const stat = statOf(git, entry.path);
      const stamp = `${entry.object} ${stat?.ino} ${stat?.size} ${stat?.ctimeMs}`;
      return stat?.isFile() ? [{ ...entry, stat, stamp }] : [];
    });
    const fresh = files.filter(({ path, stamp }) => this.#known.get(path)?.stamp !== stamp);
    const forms = await findForms(git, fresh);
    for (const { path, stat, stamp } of fresh)
      this.#known.set(path, { stamp: stat.ctimeMs < settledBy ? stamp : '', form: forms.get(path) });
    const entries = files.flatMap(({ path, mode }) => {
      const form = this.#known.get(path)?.form;
      return form ? [{ path: `${form.folder}/${path}`, mode, object: form.object }] : [];
    });
    return treeWith(git, await emptyTree(git), entries);
  }
}

async function findForms(git: Git, files: OnDisk[]): Promise<Map<string, Form>> {
  const forms = new Map<string, Form>();
  if (files.length === 0) return forms;
  const [attributes, sizes] = await Promise.all([
    git.run(['check-attr', '-z', '--stdin', 'filter', 'working-tree-encoding', 'ident'], {
      input: joinFields(files.map(({ path }) => path)),
    }),
    git.run(['cat-file', '--batch-check=%(objectsize)', '--buffer'], {
      input: files.map(({ object }) => `${object}\n`).join(''),
    }),
  ]);
  // Each answer is a path, an attribute and its value.
  const values = attributes.split('\0').filter((_, at) => at % 3 === 2);
  const blobSizes = sizes.split('\n').map(Number);
  const raw: OnDisk[] = [];
  for (const [at, file] of files.entries()) {
    const [filter, ...others] = values
      .slice(at * 3, at * 3 + 3)
      .map((value) => (value === 'unspecified' || value === 'unset' ? '' : value));
    if (filter && (CONCEALING_FILTER.test(filter) || (await checksOutAsItIs(git, file))))
      forms.set(file.path, { folder: 'filtered', object: file.object });
    // To normalize line endings only removes bytes, so then a file of its blob's size is that blob.
    else if (filter || others.some(Boolean) || file.stat.size !== blobSizes[at]) raw.push(file);
  }
  const objects = await storeRaw(git, raw);
  for (const [at, { path, object }] of raw.entries()) {
    const stored = objects[at];
    if (stored && stored !== object) forms.set(path, { folder: 'raw', object: stored });
  }
  return forms;
}

/** A filter that gives back the same bytes needs no raw copy, and may be one that encrypts. */
async function checksOutAsItIs(git: Git, { path, object }: Entry): Promise<boolean> {
  const [onDisk, checkedOut] = [createHash('sha256'), createHash('sha256')];
  for await (const chunk of createReadStream(git.pathOf(path))) onDisk.update(chunk);
  await git.run(['cat-file', '--filters', `--path=${path}`, object], {
    onOutput: (chunk) => checkedOut.update(chunk),
  });
  return onDisk.digest('hex') === checkedOut.digest('hex');
}

async function storeRaw(git: Git, files: Entry[]): Promise<string[]> {
  if (files.length === 0) return [];
  const input = files.map(({ path }) => `"${path.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')}"\n`).join('');
  return (await git.line(['hash-object', '-w', '--no-filters', '--stdin-paths'], { input })).split('\n');
}
