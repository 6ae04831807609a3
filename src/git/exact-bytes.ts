// A snapshot stores files as git would commit them, which may convert them (line endings, for example). A "byte record"
// stores what else is needed to restore their exact bytes. It is a git tree with two folders. `raw` has each file whose
// bytes differ from its blob. `filtered` has each file that must be checked out through its filter. Every other file is
// identical to its blob.
import { createHash } from 'node:crypto';
import { createReadStream, type Stats } from 'node:fs';
import { ConversionDetector } from './conversions.js';
import { type Git, joinNulFields } from './git.js';
import { statRepositoryPath } from './paths.js';
import { applyTreeChanges, listTreeFiles, type TreeEntry, writeEmptyTree } from './trees.js';

/** The purpose of these filters is to keep a file's bytes out of git, so hats must not store those bytes either. */
const CONCEALING_FILTER = /lfs|annex|crypt/i;
/** A file that changed this recently can change again without getting a new timestamp, so it is not cached. */
const SETTLE_MS = 2000;

/** Says in which folder of the record a file is stored, and as which blob. */
interface StoredForm {
  folder: 'raw' | 'filtered';
  object: string;
}

interface FileOnDisk extends TreeEntry {
  stat: Stats;
  /** This value changes whenever the file or its blob does. */
  stamp: string;
}

/** Makes and applies the byte records of one work tree. It reads a file again only when the file has changed. */
export class ByteRecorder {
  readonly #cache = new Map<string, { stamp: string; form: StoredForm | undefined }>();
  readonly #conversions: ConversionDetector;

  constructor(
    private readonly git: Git,
    /** The .gitattributes files of the work tree, which snapshots keep up to date. */
    private readonly attributeFiles: ReadonlySet<string>,
  ) {
    this.#conversions = new ConversionDetector(git);
  }

  /** Returns false if git converts no file, in which case a record would be empty. */
  isRecordNeeded(): Promise<boolean> {
    return this.#conversions.areInUse(this.attributeFiles);
  }

  /** Returns `tree` with raw bytes in place of converted blobs, and the paths that must still go through a filter. */
  async apply(tree: string, record: string | undefined): Promise<{ tree: string; filtered: Set<string> }> {
    if (!record) return { tree, filtered: new Set() };
    const entries = await listTreeFiles(this.git, record);
    const listEntriesUnder = (folder: string) =>
      entries
        .filter(({ path }) => path.startsWith(folder))
        .map((entry) => ({ ...entry, path: entry.path.slice(folder.length) }));
    return {
      tree: await applyTreeChanges(this.git, tree, listEntriesUnder('raw/')),
      filtered: new Set(listEntriesUnder('filtered/').map(({ path }) => path)),
    };
  }

  /** Writes a byte record and returns its id. `tree` must be a snapshot of the files as they are now. */
  async record(tree: string): Promise<string> {
    try {
      return await this.#record(tree);
    } catch {
      // Git may have pruned a blob that an earlier call wrote.
      this.#cache.clear();
      return this.#record(tree);
    }
  }

  async #record(tree: string): Promise<string> {
    const { git } = this;
    const settledBy = Date.now() - SETTLE_MS;
    const files = (await listTreeFiles(git, tree)).flatMap((entry): FileOnDisk[] => {
      const stat = statRepositoryPath(git, entry.path);
      const stamp = `${entry.object} ${stat?.ino} ${stat?.size} ${stat?.ctimeMs}`;
      return stat?.isFile() ? [{ ...entry, stat, stamp }] : [];
    });
    const changedFiles = files.filter(({ path, stamp }) => this.#cache.get(path)?.stamp !== stamp);
    const forms = await findForms(git, changedFiles);
    // An empty stamp matches no file, so a file that changed very recently is read again next time.
    for (const { path, stat, stamp } of changedFiles)
      this.#cache.set(path, { stamp: stat.ctimeMs < settledBy ? stamp : '', form: forms.get(path) });
    const entries = files.flatMap(({ path, mode }) => {
      const form = this.#cache.get(path)?.form;
      return form ? [{ path: `${form.folder}/${path}`, mode, object: form.object }] : [];
    });
    return applyTreeChanges(git, await writeEmptyTree(git), entries);
  }
}

/** Returns the form of each file that needs an entry in the record, by its path. */
async function findForms(git: Git, files: FileOnDisk[]): Promise<Map<string, StoredForm>> {
  const forms = new Map<string, StoredForm>();
  if (files.length === 0) return forms;
  const [attributes, sizes] = await Promise.all([
    git.run(['check-attr', '-z', '--stdin', 'filter', 'working-tree-encoding', 'ident'], {
      input: joinNulFields(files.map(({ path }) => path)),
    }),
    git.run(['cat-file', '--batch-check=%(objectsize)', '--buffer'], {
      input: files.map(({ object }) => `${object}\n`).join(''),
    }),
  ]);
  // For each file there are three answers, and each answer is a path, an attribute and its value.
  const values = attributes.split('\0').filter((_, index) => index % 3 === 2);
  const blobSizes = sizes.split('\n').map(Number);
  const raw: FileOnDisk[] = [];
  for (const [index, file] of files.entries()) {
    const [filter, encoding, ident] = values
      .slice(index * 3, index * 3 + 3)
      .map((value) => (value === 'unspecified' || value === 'unset' ? '' : value));
    if (filter && (CONCEALING_FILTER.test(filter) || (await isReproducedByCheckout(git, file)))) {
      forms.set(file.path, { folder: 'filtered', object: file.object });
      continue;
    }
    // Normalizing line endings only removes bytes. Without another conversion, equal sizes mean equal content.
    const mayDiffer = filter || encoding || ident || file.stat.size !== blobSizes[index];
    if (mayDiffer) raw.push(file);
  }
  const objects = await storeRaw(git, raw);
  for (const [index, { path, object }] of raw.entries()) {
    const stored = objects[index];
    if (stored && stored !== object) forms.set(path, { folder: 'raw', object: stored });
  }
  return forms;
}

/** If a checkout reproduces the file's bytes, no raw copy is stored. The filter may be one that encrypts. */
async function isReproducedByCheckout(git: Git, { path, object }: TreeEntry): Promise<boolean> {
  const onDisk = createHash('sha256');
  const checkedOut = createHash('sha256');
  for await (const chunk of createReadStream(git.toDiskPath(path))) onDisk.update(chunk);
  await git.run(['cat-file', '--filters', `--path=${path}`, object], {
    onOutput: (chunk) => checkedOut.update(chunk),
  });
  return onDisk.digest('hex') === checkedOut.digest('hex');
}

/** Stores each file as a blob without any conversion, and returns the blobs' ids in order. */
async function storeRaw(git: Git, files: TreeEntry[]): Promise<string[]> {
  if (files.length === 0) return [];
  // `--stdin-paths` reads one path a line and has no `-z`, so each path is quoted as a C string.
  const quote = (path: string) => `"${path.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')}"`;
  const input = files.map(({ path }) => `${quote(path)}\n`).join('');
  return (await git.runTrimmed(['hash-object', '-w', '--no-filters', '--stdin-paths'], { input })).split('\n');
}
