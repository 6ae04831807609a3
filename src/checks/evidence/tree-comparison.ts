// Compares the delivered files with earlier ones, and builds the git trees that mix the two.

import type { PathKind } from '../../engine/evidence/classify-path.js';
import { findEmbeddedTests } from '../../engine/evidence/embedded-tests.js';
import type { TestChanges } from '../../engine/evidence/judge-trials.js';
import type { Git } from '../../git/git.js';
import { ABSENT_MODE, applyTreeChanges, diffTrees, type TreeChange, type TreeEntry } from '../../git/trees.js';
import { listFileChanges, readBlobs } from '../watch/git-queries.js';
import { keepsCode } from './kept-code.js';
import { hasOwnImport } from './module-imports.js';

/** One path that differs between the two trees. */
interface ComparedFile {
  path: string;
  kind: PathKind;
  /** The index entry that turns the delivered file back into the earlier one. */
  undo: TreeChange;
  /** Each text is empty if the file does not exist. Only tests, runner configuration and files that can embed tests are read. */
  earlierText: string;
  deliveredText: string;
  /** Set for a new manifest in a folder that existed, where its test settings may apply to the earlier tests. */
  isAddedManifest: boolean;
}

const REGULAR_MODE = '100644';
/** If a Python file were simply absent, Python would go on to find an installed copy of it. */
const REMOVED_PYTHON_MODULE = 'raise ImportError("hats removed this file to see whether a test needs it")\n';

const isNew = ({ undo }: ComparedFile) => undo.kind === 'deleted';
const isDeleted = ({ undo }: ComparedFile) => undo.kind === 'added';
const isTestOrConfig = ({ kind }: Pick<ComparedFile, 'kind'>) => kind === 'test' || kind === 'runner-config';

/** Whether the tests or test settings inside a source file or manifest differ. */
function hasChangedEmbeddedTests(file: ComparedFile): boolean {
  if (isTestOrConfig(file) || (isNew(file) && !file.isAddedManifest)) return false;
  const embedded = findEmbeddedTests(file.path);
  return embedded !== undefined && embedded.extract(file.earlierText) !== embedded.extract(file.deliveredText);
}

/** Whether anything differs outside a source file's embedded tests. */
function hasChangedSource(file: ComparedFile): boolean {
  if (file.kind !== 'source') return false;
  if (!hasChangedEmbeddedTests(file)) return true;
  const embedded = findEmbeddedTests(file.path);
  return embedded?.replace(file.earlierText, '') !== embedded?.replace(file.deliveredText, '');
}

/** Returns the part of one version of a file that is tests or runner configuration. */
function extractTests(file: ComparedFile, side: 'earlierText' | 'deliveredText'): string {
  return isTestOrConfig(file) ? file[side] : (findEmbeddedTests(file.path)?.extract(file[side]) ?? '');
}

export class TreeComparison {
  private constructor(
    private readonly git: Git,
    private readonly trees: { earlier: string; delivered: string },
    private readonly files: ComparedFile[],
  ) {}

  static async read(git: Git, earlier: string, delivered: string, classify: (path: string) => PathKind) {
    const undos = await diffTrees(git, delivered, earlier);
    const needsText = ({ path, submodule }: TreeChange) =>
      !submodule && (isTestOrConfig({ kind: classify(path) }) || findEmbeddedTests(path) !== undefined);
    const blobs = undos.filter(needsText).flatMap(({ object, oldObject }) => [object, oldObject]);
    const readText = await readBlobs(git, blobs);
    const hadFolder = async (path: string) => Boolean(await git.resolve(`${earlier}:${path.replace(/[^/]*$/, '')}`));
    const files: ComparedFile[] = [];
    for (const undo of undos) {
      const { path } = undo;
      const kind = classify(path);
      const isNewManifest = undo.kind === 'deleted' && kind === 'other' && needsText(undo);
      files.push({
        path,
        kind,
        undo,
        earlierText: readText(undo.object),
        deliveredText: readText(undo.oldObject),
        isAddedManifest: isNewManifest && (await hadFolder(path)),
      });
    }
    return new TreeComparison(git, { earlier, delivered }, files);
  }

  listPaths(): string[] {
    return this.files.map(({ path }) => path);
  }

  listChangedSource({ includeDeleted }: { includeDeleted: boolean }): string[] {
    return this.files
      .filter((file) => hasChangedSource(file) && (includeDeleted || !isDeleted(file)))
      .map(({ path }) => path);
  }

  /** Lists the Rust test functions that changed source files have gained. */
  listNewEmbeddedTests(): string[] {
    const listTests = (text: string) =>
      Array.from(
        text.matchAll(/#\[[\w:]*test\b[^\]]*\]\s*(?:#\[[^\]]*\]\s*)*(?:\w+ )*?fn (\w+)/g),
        ([, name = '']) => name,
      );
    const sources = this.files.filter(({ kind }) => kind === 'source');
    const earlier = new Set(sources.flatMap(({ earlierText }) => listTests(earlierText)));
    const delivered = sources.filter(hasChangedSource).flatMap(({ deliveredText }) => listTests(deliveredText));
    return delivered.filter((name) => !earlier.has(name));
  }

  /** A new test cannot weaken the earlier ones, but new runner configuration can. */
  async findTestChanges(): Promise<TestChanges> {
    const changed = this.files.filter((file) => {
      if (file.kind === 'test') return !isNew(file);
      if (file.kind === 'source') return hasChangedEmbeddedTests(file) && this.#hadEmbeddedTests(file);
      return file.kind === 'runner-config' || hasChangedEmbeddedTests(file);
    });
    const moves = changed.length > 0 ? await this.#listMovedModules() : [];
    const oldPaths = moves.map(({ oldPath }) => oldPath);
    const movedPaths = [...oldPaths, ...moves.map(({ path }) => path)];
    const deliveredTests = this.files.map((file) => extractTests(file, 'deliveredText'));
    // Such a test is left out of the trial, so a move must not be able to hide a changed expectation in it.
    const needsMovedModule = (file: ComparedFile) =>
      hasOwnImport(extractTests(file, 'earlierText'), extractTests(file, 'deliveredText'), oldPaths) &&
      keepsCode([extractTests(file, 'earlierText')], deliveredTests, movedPaths);
    const listPaths = (files: ComparedFile[]) => files.map(({ path }) => path);
    return { changed: listPaths(changed), needMovedModule: listPaths(changed.filter(needsMovedModule)) };
  }

  /** Whether every line of the earlier tests is still in some test, apart from the tests' names and imports. */
  keepsTestCode(): boolean {
    const files = this.files.filter(({ kind }) => kind !== 'runner-config');
    const listTests = (side: 'earlierText' | 'deliveredText') => files.map((file) => extractTests(file, side));
    return keepsCode(listTests('earlierText'), listTests('deliveredText'));
  }

  /** Builds the delivered tree with the source as it was, and with the delivered tests. */
  async buildWithSourceUndone(): Promise<string> {
    const entries = this.files.filter(hasChangedSource).map((file) => {
      const keepsTests = hasChangedEmbeddedTests(file) && !isDeleted(file);
      return keepsTests ? this.#mixFile(file, file.earlierText, file.deliveredText) : file.undo;
    });
    return this.#buildTree(await Promise.all(entries));
  }

  /** Builds the delivered tree without the source files that changed. */
  async buildWithSourceRemoved(): Promise<string> {
    const files = this.files.filter((file) => hasChangedSource(file) && !isDeleted(file));
    const isPython = ({ path }: ComparedFile) => path.endsWith('.py');
    const pythonBlob = files.some(isPython) && (await this.#writeBlob(REMOVED_PYTHON_MODULE));
    const removals = files.map((file) =>
      pythonBlob && isPython(file)
        ? { path: file.path, mode: REGULAR_MODE, object: pythonBlob }
        : { path: file.path, mode: ABSENT_MODE, object: '0'.repeat(file.undo.object.length) },
    );
    return this.#buildTree(removals);
  }

  /** Builds the delivered tree with the earlier tests and runner configuration, apart from the paths in `except`. */
  async buildWithEarlierTests(except: string[]): Promise<string> {
    const newPaths = except.length > 0 ? (await this.#listMovedModules()).map(({ path }) => path) : [];
    // A test that moved with its module stands in for the earlier one. Otherwise the runner might find no tests, and fail.
    const hasMoved = (file: ComparedFile) =>
      file.kind === 'test' && isNew(file) && hasOwnImport(file.deliveredText, '', newPaths);
    const entries: TreeEntry[] = [];
    for (const file of this.files) {
      if (except.includes(file.path) || hasMoved(file)) continue;
      const isDeletedManifest = file.kind === 'other' && isDeleted(file) && hasChangedEmbeddedTests(file);
      if (isTestOrConfig(file) || isDeletedManifest) entries.push(file.undo);
      else if (hasChangedEmbeddedTests(file) && !isDeleted(file))
        entries.push(await this.#mixFile(file, file.deliveredText, file.earlierText));
    }
    return this.#buildTree(entries);
  }

  #hadEmbeddedTests({ path, earlierText }: ComparedFile): boolean {
    return Boolean(findEmbeddedTests(path)?.extract(earlierText));
  }

  /** Lists the source files that have been renamed. */
  async #listMovedModules(): Promise<{ path: string; oldPath: string }[]> {
    const changes = await listFileChanges(this.git, 'diff-tree', ['-M40%', this.trees.earlier, this.trees.delivered]);
    const sources = new Set(this.files.filter(({ kind }) => kind === 'source').map(({ path }) => path));
    return changes.filter(({ path, oldPath }) => path !== oldPath && sources.has(oldPath));
  }

  async #mixFile(file: ComparedFile, text: string, testsFrom: string): Promise<TreeEntry> {
    const { path, undo } = file;
    const object = await this.#writeBlob(findEmbeddedTests(path)?.replace(text, testsFrom) ?? text);
    return { path, mode: isNew(file) ? REGULAR_MODE : undo.mode, object };
  }

  #writeBlob(input: string): Promise<string> {
    return this.git.runTrimmed(['hash-object', '-w', '--no-filters', '--stdin'], { input });
  }

  #buildTree(entries: TreeEntry[]): Promise<string> {
    return applyTreeChanges(this.git, this.trees.delivered, entries);
  }
}
