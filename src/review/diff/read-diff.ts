import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { HatsError } from '../../base/errors.js';
import { readFrom, Spool } from '../../base/files.js';
import type { Masker } from '../../base/masker.js';
import { SOURCE_ATTRIBUTES, whyNotShown } from '../../git/generated-files.js';
import { type Git, joinFields } from '../../git/git.js';
import { excluding } from '../../git/trees.js';

export interface ChangedFile {
  path: string;
  /** Where it was before a rename. */
  oldPath?: string;
  kind: 'added' | 'deleted' | 'modified' | 'renamed';
  /** Absent for a binary file. */
  lines?: { added: number; removed: number };
  /** Whether only its name has changed. */
  onlyRenamed: boolean;
  /** The bytes of the patch file that are its own. */
  start: number;
  end: number;
  /** Why it is listed and not shown. */
  notShown?: string;
}

/** A change of any size: the patch stays on the disk, and is read a file at a time. */
export interface Diff {
  files: ChangedFile[];
  patchFile: string;
}

export interface DiffRequest {
  from: string;
  to: string;
  except: string[];
  patchFile: string;
  masker: Masker;
}

export const sizeOf = ({ start, end }: ChangedFile) => end - start;

export function patchOf({ patchFile }: Diff, file: ChangedFile, most = sizeOf(file)): Buffer {
  return readFrom(patchFile, file.start, Math.min(most, sizeOf(file)));
}

export async function readDiff(git: Git, { from, to, except, patchFile, masker }: DiffRequest): Promise<Diff> {
  const scratch = mkdtempSync(join(tmpdir(), 'hats-'));
  try {
    // With no work tree to look in, git takes attributes from this index of the base. So a change cannot hide itself.
    const [empty, index, attributes] = [join(scratch, 'empty'), join(scratch, 'index'), join(scratch, 'attributes')];
    mkdirSync(empty);
    writeFileSync(attributes, SOURCE_ATTRIBUTES);
    const base = git.over(empty);
    const options = { index, settings: [`core.attributesFile=${attributes}`] };
    await base.run(['read-tree', from], options);

    const compare = ['diff-tree', '-r', '-M', '--ignore-submodules=none'];
    const range = [from, to, '--', ...excluding(except)];
    const patches = new PatchWriter(patchFile);
    const masking = masker.stream();
    const [listing] = await Promise.all([
      base.run([...compare, '-z', '--raw', '--numstat', ...range], options),
      base.run([...compare, '-p', ...range], { ...options, onOutput: (chunk) => patches.write(masking.write(chunk)) }),
    ]).finally(() => patches.close(masking.end()));

    const diff = { files: filesOf(listing, patches.bounds), patchFile };
    const generated = await generatedAmong(base, diff.files, index);
    for (const file of diff.files) {
      file.notShown = whyNotShown(file, generated.has(file.path), (bytes) => patchOf(diff, file, bytes).toString());
    }
    return diff;
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

const HEADER = '\ndiff --git ';

/** Stores a patch, and notes where each file's part of it begins. No line of a file's content can look like that. */
class PatchWriter {
  readonly #starts: number[] = [];
  readonly #spool: Spool;
  #size = 0;
  #carried = Buffer.from('\n');

  constructor(path: string) {
    rmSync(path, { force: true });
    this.#spool = new Spool(path);
  }

  get bounds(): number[] {
    return [...this.#starts, this.#size];
  }

  write(chunk: Buffer): void {
    const bytes = Buffer.concat([this.#carried, chunk]);
    for (let at = bytes.indexOf(HEADER); at >= 0; at = bytes.indexOf(HEADER, at + 1))
      this.#starts.push(this.#size - this.#carried.length + at + 1);
    this.#carried = bytes.subarray(1 - HEADER.length);
    this.#size += chunk.length;
    this.#spool.write(chunk);
  }

  close(last: Buffer): void {
    if (last.length > 0) this.write(last);
    this.#spool.close();
  }
}

const KINDS: Record<string, ChangedFile['kind']> = { A: 'added', D: 'deleted', R: 'renamed' };

/** Git lists every file's status, and then every file's counts, in the order of the patch. */
function filesOf(listing: string, bounds: number[]): ChangedFile[] {
  const words = listing.split('\0').reverse();
  const next = () => words.pop() ?? '';
  const files: ChangedFile[] = [];
  let patch = 0;
  while (words.at(-1)?.startsWith(':')) {
    const [oldMode = '', mode = '', oldObject, object, status = ''] = next().slice(1).split(' ');
    const kind = KINDS[status.charAt(0)] ?? 'modified';
    const oldPath = kind === 'renamed' ? next() : undefined;
    const start = bounds[patch] ?? 0;
    // A file that became a link is a deletion and an addition.
    patch += status === 'T' ? 2 : 1;
    const onlyRenamed = oldObject === object && oldMode === mode;
    files.push({ path: next(), oldPath, kind, onlyRenamed, start, end: bounds[patch] ?? 0 });
  }
  if (patch !== bounds.length - 1) throw new HatsError('git’s patch does not match its list of changed files.');
  for (const file of files) {
    const [added, removed] = next().split('\t');
    if (file.kind === 'renamed') words.length -= 2;
    if (added !== '-') file.lines = { added: Number(added), removed: Number(removed) };
  }
  return files;
}

async function generatedAmong(base: Git, files: ChangedFile[], index: string): Promise<Set<string>> {
  const input = joinFields(files.map(({ path }) => path));
  const answers = await base.run(['check-attr', '--cached', '-z', '--stdin', 'linguist-generated'], { index, input });
  const words = answers.split('\0');
  return new Set(words.filter((_, at) => at % 3 === 0 && /^(set|true)$/.test(words[at + 2] ?? '')));
}
