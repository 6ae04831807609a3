import { HatsError } from '../../base/errors.js';
import { MB } from '../../base/limits.js';
import { Git } from '../../git/git.js';
import type { SourceLines } from './api.js';
import { savedFiles } from './diffs.js';
import type { OpenRun } from './open-run.js';
import { shownLine } from './patch-reader.js';

const AROUND = 6;

/** The lines around one that a finding names. They come from the run's saved files in git, and never from the disk. */
export async function sourceLines(run: OpenRun, named: string, line: number): Promise<SourceLines> {
  const [git, files] = [await Git.open(run.folder.home, process.env), savedFiles(run) ?? run.state.baseTree];
  if (!git || !files) throw new HatsError('This run saved no files, so those lines cannot be shown.');
  const file = run.shorten(named);
  // An agent may name a file from the top of the repository, from its own directory, or as a diff does.
  const paths = [file, git.listed(file), file.replace(/^[ab]\//, '')];
  for (const path of paths) {
    if (!path || /^\.{0,2}\/|[\0\r\n]/.test(path)) continue;
    const found = await git.line(['cat-file', '--batch-check'], { input: `${files}:${path}\n` });
    const [, blob, bytes] = /^([0-9a-f]+) blob (\d+)$/.exec(found) ?? [];
    if (!blob) continue;
    if (Number(bytes) > 2 * MB) throw new HatsError('That file is too large to show here.');
    const lines = (await git.run(['cat-file', 'blob', blob])).replace(/\n$/, '').split('\n');
    if (!Number.isInteger(line) || line < 1 || line > lines.length) throw new HatsError('That file has no such line.');
    const first = Math.max(1, line - AROUND);
    return { first, lines: lines.slice(first - 1, line + AROUND).map(shownLine) };
  }
  throw new HatsError('There is no such file among those that the run saved.');
}
