import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join, posix, relative } from 'node:path';
import picomatch from 'picomatch';
import { HatsError } from '../base/errors.js';
import { ifPresent } from '../base/files.js';
import { listSome } from '../base/text.js';
import { fields, type Git } from '../git/git.js';
import { changesBetween } from '../git/trees.js';
import { untracked } from '../git/worktrees/ignored-files.js';
import type { Preset } from '../preset/types.js';
import type { RunContext } from '../run/actions/context.js';
import type { Workspace } from '../run/workspace/workspace.js';

const NEVER_SEARCHED = new Set(['.agent', '.git', 'node_modules']);

/** A folder's name stands for all that is in it. */
const matcherOf = (globs: string[]) =>
  picomatch(
    globs.map((glob) => posix.normalize(glob).replace(/^\/|\/$/g, '')).flatMap((glob) => [glob, `${glob}/**`]),
    { dot: true },
  );

const fromCwd = (git: Git, path: string) => relative(git.cwd, join(git.top, path));

function filesIn(cwd: string, folder = ''): string[] {
  return readdirSync(join(cwd, folder), { withFileTypes: true }).flatMap((entry) =>
    NEVER_SEARCHED.has(entry.name)
      ? []
      : entry.isDirectory()
        ? filesIn(cwd, join(folder, entry.name))
        : join(folder, entry.name),
  );
}

/** What no snapshot holds: outside git every file, and in git the ignored ones that are not in an ignored folder. */
async function looseFiles({ cwd, checkout }: Workspace): Promise<string[]> {
  if (!checkout) return filesIn(cwd);
  const ignored = await untracked(checkout.git, '--ignored', '--exclude-standard');
  return ignored.map((path) => fromCwd(checkout.git, path));
}

/** The protected paths that exist now, with a whole folder as one. */
export function protectedIn(cwd: string, { core: { protect = [] } }: Preset): string[] {
  return protect.flatMap((written) => {
    const { base, glob } = picomatch.scan(posix.normalize(written).replace(/^\/|\/$/g, ''));
    const matches = matcherOf([written]);
    const found =
      base && /^(\*\*)?$/.test(glob)
        ? [base]
        : (ifPresent(() => filesIn(cwd, base)) ?? []).filter((path) => matches(path));
    return found.map((path) => join(cwd, path));
  });
}

function hashOf(path: string): string | undefined {
  return ifPresent(() =>
    statSync(path).isFile() ? createHash('sha256').update(readFileSync(path)).digest('hex') : undefined,
  );
}

/** Notes the protected files that the run's first snapshot does not hold, and warns of a glob that protects nothing. */
export async function noteProtected(
  workspace: Workspace,
  { preset, baseTree }: { preset: Preset; baseTree?: string },
  warn: (text: string) => void,
): Promise<Record<string, string> | undefined> {
  const { cwd, checkout } = workspace;
  const { protect = [] } = preset.core;
  if (protect.length === 0) return undefined;
  if (checkout && !baseTree)
    throw new HatsError(
      'hats could not take a snapshot of the files, so it cannot hold core.protect. Check `git status`.',
    );
  const loose = (await looseFiles(workspace)).filter((path) => matcherOf(protect)(path));
  const hashes = loose.flatMap((path) => [hashOf(join(cwd, path)) ?? []].flat().map((hash) => [path, hash] as const));
  const listed =
    checkout && baseTree ? fields(await checkout.git.run(['ls-tree', '-rz', '--name-only', baseTree])) : [];
  const held = [
    ...hashes.map(([path]) => path),
    ...listed.map((path) => (checkout ? fromCwd(checkout.git, path) : path)),
  ];
  for (const glob of protect) {
    const matches = matcherOf([glob]);
    if (!held.some((path) => matches(path)))
      warn(`core.protect: "${glob}" matches no file that hats can watch. Check its spelling.`);
  }
  return Object.fromEntries(hashes);
}

/** What an agent is told while a protected file differs. `merged` is a tree that has yet to land. */
export async function protectedChanges(run: RunContext, merged: string | undefined): Promise<string | undefined> {
  const { state, cwd, checkout } = run;
  const { baseTree, protectedFiles = {}, preset } = state;
  if (!preset.core.protect?.length) return undefined;
  const matches = matcherOf(preset.core.protect);
  const changes =
    checkout && baseTree ? await changesBetween(checkout.git, baseTree, merged ?? (await checkout.snapshot())) : [];
  const paths = checkout
    ? changes.filter(({ path }) => !checkout.scratchpads.includes(path)).map(({ path }) => fromCwd(checkout.git, path))
    : [];
  const loose = new Set([...Object.keys(protectedFiles), ...(checkout ? [] : filesIn(cwd))]);
  const differing = [
    ...paths,
    ...[...loose].filter((path) => matches(path) && hashOf(join(cwd, path)) !== protectedFiles[path]),
  ].filter((path) => matches(path));
  if (differing.length === 0) return undefined;
  const how = paths.some((path) => matches(path))
    ? ` \`git restore --source=${baseTree} -- FILE\` brings one back.`
    : '';
  return `Protected files differ from the run’s start: ${listSome(differing, 50)}.\nPut each back as it was, and remove any that is new.${how}`;
}
