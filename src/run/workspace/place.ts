// A run's "place" is the folder that holds its worktrees. It is in the user's state folder, outside the project, so that
// the project's test runner and module resolution never find the worktrees.
import { mkdirSync, readdirSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { getErrorMessage, HatsError } from '../../base/errors.js';
import { ifPresent, readIfPresent, replaceFile, writeFile } from '../../base/files.js';
import { asNumber, asText, parseJsonObject } from '../../base/json.js';
import { getStateFolder } from '../../base/user-folders.js';
import type { RunSetup } from '../../engine/records.js';
import { RunFolder } from '../store/folder.js';

export interface WorktreePlace {
  root: string;
  /** The worktree of a `--worktree` run. Git names its record of the worktree after the last part of this path. */
  runWorktree: string;
  /** The folder that holds the worktrees of the run's steps. */
  stepsFolder: string;
}

/** Says which project a place belongs to, so that the place can be cleaned up even if the project has moved or is gone. */
export interface PlaceOwner {
  /** The directory in which the run was started. */
  home: string;
  /** The repository's main git folder. */
  commonDir: string;
  /** The process that last used the place, or 0 if that is unknown. */
  pid: number;
}

const OWNER_FILE = 'owner.json';

const getPlacesFolder = (env: NodeJS.ProcessEnv) => join(getStateFolder(env), 'worktrees');

/** Returns the path at which the run with this id gets its place. Nothing is created. */
export const getNewPlacePath = (id: string, env: NodeJS.ProcessEnv) => join(getPlacesFolder(env), id);

function describePlace(root: string): WorktreePlace {
  return { root, runWorktree: join(root, `hats-${basename(root)}`), stepsFolder: join(root, 'steps') };
}

/** The first release kept a run's worktrees in the run's own folder. */
function describePlaceInRunFolder(folder: RunFolder): WorktreePlace {
  return { root: folder.path, runWorktree: folder.file('checkout'), stepsFolder: folder.file('worktrees') };
}

/** Returns undefined if the place does not exist, or has no readable owner file. */
export function readPlaceOwner({ root }: WorktreePlace): PlaceOwner | undefined {
  const owner = parseJsonObject(readIfPresent(join(root, OWNER_FILE))?.toString() ?? '');
  if (!owner) return undefined;
  return { home: asText(owner.home), commonDir: asText(owner.commonDir), pid: asNumber(owner.pid) ?? 0 };
}

/** Returns a run's place. `worktrees` is the path that its journal recorded, which may be from another machine. */
export function findWorktreePlace(
  folder: RunFolder,
  { worktrees }: Pick<RunSetup, 'worktrees'>,
  env: NodeJS.ProcessEnv,
): WorktreePlace {
  if (worktrees === undefined) return describePlaceInRunFolder(folder);
  const isRecordedPathValid =
    basename(worktrees) === folder.id && readPlaceOwner(describePlace(worktrees)) !== undefined;
  const place = describePlace(isRecordedPathValid ? worktrees : getNewPlacePath(folder.id, env));
  // A copy of a project has copies of its runs, which must leave the original's worktrees alone.
  const ownerHome = readPlaceOwner(place)?.home ?? folder.home;
  const belongsToAnotherProject = ownerHome !== folder.home && new RunFolder(ownerHome, folder.id).hasJournal();
  return belongsToAnotherProject ? describePlaceInRunFolder(folder) : place;
}

/** Creates the place if it is missing, and records its owner, whose project may have moved since the last time. */
export function claimPlace({ root }: WorktreePlace, { home, path }: RunFolder, commonDir: string): void {
  const isInRunFolder = root === path;
  if (isInRunFolder) return;
  try {
    mkdirSync(root, { recursive: true, mode: 0o700 });
    // The user's home folder may itself be a git repository, which must ignore the worktrees.
    writeFile(join(dirname(root), '.gitignore'), '*\n');
    replaceFile(join(root, OWNER_FILE), JSON.stringify({ version: 1, home, commonDir, pid: process.pid }));
  } catch (error) {
    throw new HatsError(
      `hats cannot keep worktrees in ${root} (${getErrorMessage(error)}). Set XDG_STATE_HOME to a folder that it may write.`,
    );
  }
}

/** Removes a place that holds nothing but its owner file. */
export function removePlaceIfEmpty({ root }: WorktreePlace): void {
  if (ifPresent(() => readdirSync(root))?.join() === OWNER_FILE) rmSync(root, { recursive: true });
}

/** Lists the places of all projects' runs. */
export function listPlaces(env: NodeJS.ProcessEnv): WorktreePlace[] {
  const entries = ifPresent(() => readdirSync(getPlacesFolder(env), { withFileTypes: true })) ?? [];
  return entries.filter((entry) => entry.isDirectory()).map(({ name }) => describePlace(getNewPlacePath(name, env)));
}
