// Where a run's worktrees are: outside the project, so that its test runner and module resolution never meet them.
import { existsSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { HatsError, messageOf } from '../../base/errors.js';
import { ifPresent, readIfPresent, replaceFile, writeFile } from '../../base/files.js';
import { asNumber, asText, parseObject } from '../../base/json.js';
import { stateFolder } from '../../base/user-folders.js';
import type { RunSetup } from '../../engine/records.js';
import { RunFolder } from '../store/folder.js';

export interface WorktreePlace {
  root: string;
  /** The worktree of a `--worktree` run. Git names its notes after the last part of this. */
  own: string;
  /** The folder of its steps' worktrees. */
  slots: string;
}

/** Says whose a place is, so that it can be found when the project cannot. */
export interface Owner {
  home: string;
  commonDir: string;
  pid: number;
}

const OWNER = 'owner.json';
const allPlaces = (env: NodeJS.ProcessEnv) => join(stateFolder(env), 'worktrees');

export const newPlace = (id: string, env: NodeJS.ProcessEnv) => join(allPlaces(env), id);

const placeAt = (root: string) => ({ root, own: join(root, `hats-${basename(root)}`), slots: join(root, 'steps') });

export function ownerOf({ root }: WorktreePlace): Owner | undefined {
  const owner = parseObject(readIfPresent(join(root, OWNER))?.toString() ?? '');
  return owner && { home: asText(owner.home), commonDir: asText(owner.commonDir), pid: asNumber(owner.pid) ?? 0 };
}

/** A run whose journal names no place has its worktrees in its own folder. */
export function placeOf(
  folder: RunFolder,
  { worktrees }: Pick<RunSetup, 'worktrees'>,
  env: NodeJS.ProcessEnv,
): WorktreePlace {
  if (worktrees === undefined)
    return { root: folder.path, own: folder.file('checkout'), slots: folder.file('worktrees') };
  const recorded = basename(worktrees) === folder.id && ownerOf(placeAt(worktrees));
  const place = placeAt(recorded ? worktrees : newPlace(folder.id, env));
  // A copy of a project has its runs too, and must leave the original's worktrees alone.
  const home = ownerOf(place)?.home ?? folder.home;
  const isAnothers = home !== folder.home && existsSync(new RunFolder(home, folder.id).journal);
  return isAnothers ? placeOf(folder, {}, env) : place;
}

/** Makes the place, or notes that its project has moved. */
export function claim({ root }: WorktreePlace, { home, path }: RunFolder, commonDir: string): void {
  if (root === path) return;
  try {
    mkdirSync(root, { recursive: true, mode: 0o700 });
    // A home folder can be a repository.
    writeFile(join(dirname(root), '.gitignore'), '*\n');
    replaceFile(join(root, OWNER), JSON.stringify({ version: 1, home, commonDir, pid: process.pid }));
  } catch (error) {
    throw new HatsError(
      `hats cannot keep worktrees in ${root} (${messageOf(error)}). Set XDG_STATE_HOME to a folder that it may write.`,
    );
  }
}

export function removeIfEmpty({ root }: WorktreePlace): void {
  if (ifPresent(() => readdirSync(root))?.join() === OWNER) rmSync(root, { recursive: true });
}

/** The places of all projects' runs. */
export function listPlaces(env: NodeJS.ProcessEnv): WorktreePlace[] {
  const entries = ifPresent(() => readdirSync(allPlaces(env), { withFileTypes: true })) ?? [];
  return entries.filter((entry) => entry.isDirectory()).map(({ name }) => placeAt(newPlace(name, env)));
}
