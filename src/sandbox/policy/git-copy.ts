// Inside the sandbox, git's folder is a copy. No mount could let an agent commit and yet keep it from the other
// branches, or from adding a file that redirects git's config. Afterwards its commits and staged files are brought over.

import { cpSync, existsSync, lstatSync, mkdirSync, readdirSync, realpathSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { HatsError } from '../../base/errors.js';
import { ifPresent, readIfPresent, writeFile } from '../../base/files.js';
import { hasSameBytes } from '../../base/same-bytes.js';
import { allFilesUnder } from '../../base/walk.js';
import type { Git } from '../../git/git.js';
import { moveBranch } from '../../git/refs.js';
import { changesBetween, stage } from '../../git/trees.js';
import { capture, withSupervisor } from '../../process/capture.js';
import type { Mount } from '../sandbox.js';

/** The copy has these of its own. It is shown all else, such as hooks and config, read-only. */
const OWN =
  /^(HEAD|index|refs|packed-refs|logs|objects|worktrees|commondir|gitdir|locked|rr-cache|COMMIT_EDITMSG|(FETCH|ORIG)_HEAD|AUTO_MERGE|gc\..*|.*\.lock)$/;
const HASH = /^[0-9a-f]{40}([0-9a-f]{24})?$/;
/** Packing and unpacking hashes each object again, so none can pass for another. */
const IMPORT = `from() { GIT_OBJECT_DIRECTORY="$0" git "$@"; }
from cat-file --batch-all-objects --batch-check='%(objectname)' | from pack-objects -q --stdout | git unpack-objects -q`;

export interface GitCopy {
  mounts: Mount[];
  /** Returns the refs that it could not bring over as they are, with their commits. */
  bringOver(helperEnv: NodeJS.ProcessEnv): Promise<Map<string, string>>;
}

export async function copyGit(git: Git, folder: string): Promise<GitCopy> {
  const { gitDir } = git;
  const common = existsSync(join(gitDir, 'commondir')) ? git.commonDir : gitDir;
  const [copy, index] = [join(folder, 'git'), join(folder, 'index')];
  const listing = await git.readBytes([
    'for-each-ref',
    '--format=%(objectname) %(refname)',
    'refs/heads',
    'refs/remotes',
    'refs/tags',
  ]);
  writeFile(join(copy, 'packed-refs'), listing);
  writeFile(join(copy, 'objects/info/alternates'), '../common-objects\n');
  mkdirSync(join(copy, 'refs'));
  cpSync(join(gitDir, 'HEAD'), join(copy, 'HEAD'));
  if (existsSync(join(gitDir, 'index')))
    for (const to of [index, join(copy, 'index')]) cpSync(join(gitDir, 'index'), to, { preserveTimestamps: true });
  const before = refsIn(copy);

  const entries = [common, gitDir].flatMap((from) =>
    readdirSync(from).map((name) => [name, join(from, name)] as const),
  );
  const shown = [...new Map(entries)].filter(([name, from]) => !OWN.test(name) && existsSync(from));
  const mounts = [
    { from: copy, to: gitDir, writable: true },
    { from: realpathSync(join(common, 'objects')), to: join(gitDir, 'common-objects') },
    ...shown.map(([name, from]) => ({ from, to: join(gitDir, name), writable: name === 'lfs' })),
  ];

  const bringOver = async (helperEnv: NodeJS.ProcessEnv) => {
    // Nothing in the copy is trusted: only plain files are read, and git never runs with it as its folder.
    for (const name of allFilesUnder(copy) ?? []) if (!lstatSync(join(copy, name)).isFile()) rmSync(join(copy, name));
    await importObjects(helperEnv, git, join(copy, 'objects'));
    const after = refsIn(copy);
    const changed = new Map([...after.commits].filter(([name, commit]) => before.commits.get(name) !== commit));
    if (after.branch !== before.branch) {
      const tip = after.commits.get(after.branch);
      return tip ? changed.set(after.branch, tip) : changed;
    }
    const tip = changed.get(before.branch);
    const move = {
      ref: before.branch,
      from: before.commits.get(before.branch),
      to: tip,
      reason: 'hats: from the sandbox',
    };
    // If the user has committed meanwhile, their commit stays, and the agent's is kept under a ref.
    if (tip && !(await moveBranch(git, move))) return changed;
    changed.delete(before.branch);
    if (!hasSameBytes(readIfPresent(index), readIfPresent(join(copy, 'index'))))
      await bringIndex(git, index, join(copy, 'index'));
    return changed;
  };
  return { mounts, bringOver };
}

/** A detached HEAD counts as a branch called HEAD. */
function refsIn(gitDir: string): { branch: string; commits: Map<string, string> } {
  const read = (name: string) => readIfPresent(join(gitDir, name))?.toString().trim() ?? '';
  const loose = ['HEAD', ...(ifPresent(() => allFilesUnder(join(gitDir, 'refs'))) ?? []).map((name) => `refs/${name}`)];
  const all = [
    ...read('packed-refs')
      .split('\n')
      .map((line) => line.split(' ')),
    ...loose.map((name) => [read(name), name]),
  ];
  const commits = new Map(
    all.flatMap(([commit = '', name = '']) => (HASH.test(commit) ? [[name, commit] as const] : [])),
  );
  return { branch: /^ref: (.*)/.exec(read('HEAD'))?.[1] ?? 'HEAD', commits };
}

async function importObjects(helperEnv: NodeJS.ProcessEnv, git: Git, objects: string): Promise<void> {
  rmSync(join(objects, 'info'), { recursive: true, force: true });
  if (!ifPresent(() => allFilesUnder(objects))?.length) return;
  const env = { GIT_DIR: git.gitDir, GIT_WORK_TREE: undefined };
  const { code, said } = await withSupervisor(helperEnv, (supervisor) =>
    capture(supervisor, {
      command: '/bin/sh',
      args: ['-c', IMPORT, objects],
      cwd: '/',
      env,
    }),
  );
  if (code !== 0) throw new HatsError(said);
}

/** Only the paths that were staged or unstaged inside are touched. */
async function bringIndex(git: Git, before: string, after: string): Promise<void> {
  const [from, to] = await Promise.all([before, after].map((index) => git.line(['write-tree'], { index })));
  if (from && to && from !== to) await stage(git, await changesBetween(git, from, to));
}
