// Has git compare two trees, stores the patch in a file, and indexes it by changed file.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { HatsError } from '../../base/errors.js';
import { FileAppender, readFileRange } from '../../base/files.js';
import type { Masker } from '../../base/masker.js';
import { withTempFolder } from '../../base/temp-folder.js';
import { findOmissionReason, SOURCE_ATTRIBUTES } from '../../git/generated-files.js';
import { type Git, joinNulFields } from '../../git/git.js';
import { toExcludePathspecs } from '../../git/trees.js';

export interface DiffFile {
  path: string;
  /** The file's path before a rename. */
  oldPath?: string;
  kind: 'added' | 'deleted' | 'modified' | 'renamed';
  /** Undefined for a binary file. */
  lines?: { added: number; removed: number };
  /** Whether only its name has changed. */
  onlyRenamed: boolean;
  /** The byte range of this file's patch in the diff's patch file. */
  start: number;
  end: number;
  /** The reason why a prompt lists the file without its patch, as for a lock file. */
  notShown?: string;
}

/** A change of any size: the patch stays on the disk, and is read a file at a time. */
export interface Diff {
  files: DiffFile[];
  patchFile: string;
}

interface DiffRequest {
  from: string;
  to: string;
  /** The paths to leave out. */
  except: string[];
  patchFile: string;
  masker: Masker;
}

export const getPatchSize = ({ start, end }: DiffFile) => end - start;

export function readPatch({ patchFile }: Diff, file: DiffFile, maxBytes = getPatchSize(file)): Buffer {
  return readFileRange(patchFile, file.start, Math.min(maxBytes, getPatchSize(file)));
}

export function readDiff(git: Git, { from, to, except, patchFile, masker }: DiffRequest): Promise<Diff> {
  return withTempFolder(async (folder) => {
    // With an empty work tree, git reads attributes from the index, which holds `from`. So a change cannot hide
    // itself by editing .gitattributes.
    const emptyWorkTree = join(folder, 'empty');
    const index = join(folder, 'index');
    const attributesFile = join(folder, 'attributes');
    mkdirSync(emptyWorkTree);
    writeFileSync(attributesFile, SOURCE_ATTRIBUTES);
    const baseGit = git.withWorkTree(emptyWorkTree);
    const options = { index, settings: [`core.attributesFile=${attributesFile}`] };
    await baseGit.run(['read-tree', from], options);

    const command = ['diff-tree', '-r', '-M', '--ignore-submodules=none'];
    const range = [from, to, '--', ...toExcludePathspecs(except)];
    const writer = new PatchWriter(patchFile);
    const masking = masker.createByteStream();
    const onOutput = (chunk: Buffer) => writer.write(masking.write(chunk));
    const [listing] = await Promise.all([
      baseGit.run([...command, '-z', '--raw', '--numstat', ...range], options),
      baseGit.run([...command, '-p', ...range], { ...options, onOutput }),
    ]).finally(() => writer.close(masking.end()));

    const diff = { files: parseListing(listing, writer.boundaries), patchFile };
    const generatedPaths = await listGeneratedPaths(baseGit, diff.files, index);
    for (const file of diff.files) {
      const readStart = (bytes: number) => readPatch(diff, file, bytes).toString();
      file.notShown = findOmissionReason(file, generatedPaths.has(file.path), readStart);
    }
    return diff;
  });
}

/** Each file's patch starts with this. Content cannot imitate it, because every line of content has a prefix. */
const FILE_HEADER = '\ndiff --git ';

/** Writes a patch to a file as it arrives, and records the offset at which each changed file begins. */
class PatchWriter {
  readonly #starts: number[] = [];
  readonly #file: FileAppender;
  #size = 0;
  /** The end of the previous chunk, since a header may span two chunks. The newline lets the first header match. */
  #tail = Buffer.from('\n');

  constructor(path: string) {
    rmSync(path, { force: true });
    this.#file = new FileAppender(path);
  }

  /** The offset of each file's patch, followed by the total size. */
  get boundaries(): number[] {
    return [...this.#starts, this.#size];
  }

  write(chunk: Buffer): void {
    const bytes = Buffer.concat([this.#tail, chunk]);
    const bytesOffset = this.#size - this.#tail.length;
    let position = bytes.indexOf(FILE_HEADER);
    while (position >= 0) {
      // The file's patch begins after the header's newline.
      this.#starts.push(bytesOffset + position + 1);
      position = bytes.indexOf(FILE_HEADER, position + 1);
    }
    this.#tail = bytes.subarray(1 - FILE_HEADER.length);
    this.#size += chunk.length;
    this.#file.write(chunk);
  }

  close(lastChunk: Buffer): void {
    if (lastChunk.length > 0) this.write(lastChunk);
    this.#file.close();
  }
}

const KIND_BY_STATUS: Record<string, DiffFile['kind']> = { A: 'added', D: 'deleted', R: 'renamed' };

/** Parses `--raw --numstat -z`. Git lists every file's status, and then every file's counts, in the order of the patch. */
function parseListing(listing: string, boundaries: number[]): DiffFile[] {
  const outputFields = listing.split('\0');
  let position = 0;
  const takeField = () => outputFields[position++] ?? '';
  const files: DiffFile[] = [];
  let patchIndex = 0;
  while (outputFields[position]?.startsWith(':')) {
    const [oldMode = '', mode = '', oldObject, object, status = ''] = takeField().slice(1).split(' ');
    const kind = KIND_BY_STATUS[status.charAt(0)] ?? 'modified';
    const oldPath = kind === 'renamed' ? takeField() : undefined;
    const start = boundaries[patchIndex] ?? 0;
    // A change of type, such as a file that became a link, has two patches: a deletion and an addition.
    patchIndex += status === 'T' ? 2 : 1;
    const onlyRenamed = oldObject === object && oldMode === mode;
    files.push({ path: takeField(), oldPath, kind, onlyRenamed, start, end: boundaries[patchIndex] ?? 0 });
  }
  if (patchIndex !== boundaries.length - 1)
    throw new HatsError('git’s patch does not match its list of changed files.');

  for (const file of files) {
    const [added, removed] = takeField().split('\t');
    // The counts of a rename are followed by its two paths.
    if (file.kind === 'renamed') position += 2;
    const isBinary = added === '-';
    if (!isBinary) file.lines = { added: Number(added), removed: Number(removed) };
  }
  return files;
}

/** Returns the paths that have the `linguist-generated` attribute in `index`. */
async function listGeneratedPaths(git: Git, files: DiffFile[], index: string): Promise<Set<string>> {
  const input = joinNulFields(files.map(({ path }) => path));
  const output = await git.run(['check-attr', '--cached', '-z', '--stdin', 'linguist-generated'], { index, input });
  const outputFields = output.split('\0');
  const generatedPaths = new Set<string>();
  for (let position = 0; position < outputFields.length; position += 3) {
    const [path = '', _attribute, value] = outputFields.slice(position, position + 3);
    if (value === 'set' || value === 'true') generatedPaths.add(path);
  }
  return generatedPaths;
}
