import { HatsError } from '../../base/errors.js';
import { MB } from '../../base/limits.js';
import { Git } from '../../git/git.js';
import type { SourceLines } from './api.js';
import { findLatestSnapshot } from './diffs.js';
import type { OpenRun } from './open-run.js';
import { formatCodeLine } from './patch-reader.js';

const CONTEXT_LINES = 6;
/** git reads `./` and `../` relative to its working directory, and a line break would start a second query. */
const UNUSABLE_PATH = /^\.{0,2}\/|[\0\r\n]/;

/** Reads the lines around a finding's location. They come from the run's snapshot in git, never from the disk. */
export async function readSourceLines(run: OpenRun, requestedFile: string, line: number): Promise<SourceLines> {
  const git = await Git.open(run.folder.home, process.env);
  const snapshot = findLatestSnapshot(run) ?? run.state.baseTree;
  if (!git || !snapshot) throw new HatsError('This run saved no files, so those lines cannot be shown.');
  const file = run.shorten(requestedFile);
  // An agent may name a file from the top of the repository, from its own directory, or with a diff's `a/` or `b/`.
  const paths = [file, git.toRepositoryPath(file), file.replace(/^[ab]\//, '')];
  for (const path of paths) {
    if (!path || UNUSABLE_PATH.test(path)) continue;
    const objectInfo = await git.runTrimmed(['cat-file', '--batch-check'], { input: `${snapshot}:${path}\n` });
    const [, blob, bytes] = /^([0-9a-f]+) blob (\d+)$/.exec(objectInfo) ?? [];
    if (!blob) continue;
    if (Number(bytes) > 2 * MB) throw new HatsError('That file is too large to show here.');
    const lines = (await git.run(['cat-file', 'blob', blob])).replace(/\n$/, '').split('\n');
    if (!Number.isInteger(line) || line < 1 || line > lines.length) throw new HatsError('That file has no such line.');
    const first = Math.max(1, line - CONTEXT_LINES);
    return { first, lines: lines.slice(first - 1, line + CONTEXT_LINES).map(formatCodeLine) };
  }
  throw new HatsError('There is no such file among those that the run saved.');
}
