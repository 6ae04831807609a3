// Compares the delivered files with earlier ones, and builds the git trees that mix the two.

import { posix } from 'node:path';
import { escapeRegExp } from '../../base/text.js';
import type { PathKind } from '../../engine/evidence/classify-path.js';
import { findEmbeddedTests } from '../../engine/evidence/embedded-tests.js';
import type { TestChanges } from '../../engine/evidence/judge-trials.js';
import type { Git } from '../../git/git.js';
import { ABSENT_MODE, applyTreeChanges, diffTrees, type TreeChange, type TreeEntry } from '../../git/trees.js';
import { listFileChanges, readBlobs } from '../watch/git-queries.js';

/** One path that differs between the two trees. */
interface ComparedFile {
  path: string;
  kind: PathKind;
  /** The index entry that turns the delivered file back into the earlier one. */
  undo: TreeChange;
  /** Each text is empty if the file does not exist. Only tests and files that can embed tests are read. */
  earlierText: string;
  deliveredText: string;
}

const isNew = ({ undo }: ComparedFile) => undo.kind === 'deleted';
const isDeleted = ({ undo }: ComparedFile) => undo.kind === 'added';
const isTestOrConfig = ({ kind }: ComparedFile) => kind === 'test' || kind === 'runner-config';

/** Whether the tests or test settings inside a source file or manifest differ. */
function hasChangedEmbeddedTests(file: ComparedFile): boolean {
  const embedded = isTestOrConfig(file) || isNew(file) ? undefined : findEmbeddedTests(file.path);
  return embedded !== undefined && embedded.extract(file.earlierText) !== embedded.extract(file.deliveredText);
}

/** Whether anything differs outside a source file's embedded tests. */
function hasChangedSource(file: ComparedFile): boolean {
  if (file.kind !== 'source') return false;
  if (!hasChangedEmbeddedTests(file)) return true;
  const embedded = findEmbeddedTests(file.path);
  return embedded?.replace(file.earlierText, '') !== embedded?.replace(file.deliveredText, '');
}

/** A test that was renamed keeps the rest of the line that declares it. Imports change when a test moves. */
function listTestCode(text: string): string[] {
  const declaration =
    /\b(?:it|test|describe|suite|context)(?:\.\w+)*[( ]\s*(['"`]).*?\1|\b(?:def|fn|func|class|void) \w+/;
  const isImport = (line: string) => /^(import|from|use|package)\b|\brequire\(/.test(line);
  const lines = text.split('\n').map((line) => line.trim());
  return lines.filter((line) => /\w/.test(line) && !isImport(line)).map((line) => line.replace(declaration, 'TEST'));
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
      !submodule && (classify(path) === 'test' || findEmbeddedTests(path) !== undefined);
    const blobs = undos.filter(needsText).flatMap(({ object, oldObject }) => [object, oldObject]);
    const readText = await readBlobs(git, blobs);
    const files = undos.map((undo) => ({
      path: undo.path,
      kind: classify(undo.path),
      undo,
      earlierText: readText(undo.object),
      deliveredText: readText(undo.oldObject),
    }));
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
    const needsMovedModule = changed.length > 0 ? await this.#findMovedModules() : () => false;
    const listPaths = (files: ComparedFile[]) => files.map(({ path }) => path);
    return { changed: listPaths(changed), needMovedModule: listPaths(changed.filter(needsMovedModule)) };
  }

  /** Whether every line of the earlier tests is still in some test, apart from the tests' names and imports. */
  keepsTestCode(): boolean {
    const listCode = (side: 'earlierText' | 'deliveredText') =>
      this.files.flatMap((file) =>
        listTestCode(file.kind === 'test' ? file[side] : (findEmbeddedTests(file.path)?.extract(file[side]) ?? '')),
      );
    const delivered = new Set(listCode('deliveredText'));
    return listCode('earlierText').every((line) => delivered.has(line));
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
  buildWithSourceRemoved(): Promise<string> {
    const removals = this.files.filter(hasChangedSource).map(({ path, undo }) => ({
      path,
      mode: ABSENT_MODE,
      object: '0'.repeat(undo.object.length),
    }));
    return this.#buildTree(removals);
  }

  /** Builds the delivered tree with the earlier tests and runner configuration, apart from the paths in `except`. */
  async buildWithEarlierTests(except: string[]): Promise<string> {
    const entries: TreeEntry[] = [];
    for (const file of this.files.filter(({ path }) => !except.includes(path))) {
      if (isTestOrConfig(file)) entries.push(file.undo);
      else if (hasChangedEmbeddedTests(file) && !isDeleted(file))
        entries.push(await this.#mixFile(file, file.deliveredText, file.earlierText));
    }
    return this.#buildTree(entries);
  }

  #hadEmbeddedTests({ path, earlierText }: ComparedFile): boolean {
    return Boolean(findEmbeddedTests(path)?.extract(earlierText));
  }

  /** Returns a function that says whether an earlier test file names a source file that has since been renamed. */
  async #findMovedModules(): Promise<(file: ComparedFile) => boolean> {
    const changes = await listFileChanges(this.git, 'diff-tree', ['-M40%', this.trees.earlier, this.trees.delivered]);
    const sources = new Set(this.files.filter(({ kind }) => kind === 'source').map(({ path }) => path));
    const moved = changes.filter(({ path, oldPath }) => path !== oldPath && sources.has(oldPath));
    // An import names the file. In Go, and for a file such as index.js, it names the folder.
    const names = moved.map(({ oldPath }) => {
      const { name, dir, ext } = posix.parse(oldPath);
      return ext === '.go' || /^(index|__init__|mod)$/.test(name) ? posix.basename(dir) || name : name;
    });
    const mentions = names.map((name) => new RegExp(`(?<![\\w-])${escapeRegExp(name)}(?![\\w-])`));
    return ({ kind, earlierText }) => kind === 'test' && mentions.some((mention) => mention.test(earlierText));
  }

  async #mixFile({ path, undo }: ComparedFile, text: string, testsFrom: string): Promise<TreeEntry> {
    const input = findEmbeddedTests(path)?.replace(text, testsFrom) ?? text;
    const object = await this.git.runTrimmed(['hash-object', '-w', '--no-filters', '--stdin'], { input });
    return { path, mode: undo.mode, object };
  }

  #buildTree(entries: TreeEntry[]): Promise<string> {
    return applyTreeChanges(this.git, this.trees.delivered, entries);
  }
}
