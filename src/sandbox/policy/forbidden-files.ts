// No mount can protect a path that does not exist yet. Such paths are checked when the program ends, and whatever it
// created there is moved into the run's folder, or removed if it is a link or a pipe.
import { basename, dirname, join, relative } from 'node:path';
import { writeFile } from '../../base/files.js';
import { pinPaths } from '../../base/pinned-paths.js';
import {
  FORBIDDEN_LIST_FILE,
  type ForbiddenPath,
  isPathPresent,
  setAsideForbiddenPaths,
} from '../../process/set-aside.js';
import type { PolicyContext } from './context.js';
import { listPathsHatsOpens } from './guarded-files.js';

interface GuardOptions {
  cwd: string;
  launchFolder: string;
  /** The settings files that the program may not create. */
  settings: string[];
  /** Whether the program may write in `cwd` at all. */
  canEdit: boolean;
}

/** Starts guarding the paths for one launch. Returns the function to call once the program has ended. */
export function guardForbiddenFiles(context: PolicyContext, options: GuardOptions): () => void {
  const { cwd, launchFolder, settings, canEdit } = options;
  const forbid = (path: string): ForbiddenPath => ({
    path,
    to: join(context.folder.path, 'set-aside', basename(launchFolder), relative(cwd, path)),
  });
  const settingsFolders = settings.map(dirname).filter((path) => path !== cwd);
  const pinned = pinPaths([...listPathsHatsOpens(context, cwd), ...settingsFolders]);
  const forbiddenLinks = Array.from(pinned.places, ([path, destination]) => ({
    ...forbid(path),
    ifSpecial: true,
    // A link that the user made stays for as long as it leads to the same place.
    leadsTo: isPathPresent(path, true) ? destination : undefined,
  }));
  const forbiddenSettings = canEdit ? settings.filter((path) => !isPathPresent(path)).map(forbid) : [];
  // Links are removed first, so that none is followed while the settings are moved.
  const forbidden = [...forbiddenLinks, ...forbiddenSettings];
  // If hats is killed, its clean-up process (the reaper) reads this file and sets the same paths aside.
  writeFile(join(launchFolder, FORBIDDEN_LIST_FILE), JSON.stringify(forbidden));

  return () => {
    for (const entry of setAsideForbiddenPaths(forbidden))
      context.notice('sandbox-file-moved', describeSetAside(entry, cwd));
    pinned.release();
  };
}

function describeSetAside({ path, to, ifSpecial }: ForbiddenPath, cwd: string): string {
  const name = relative(cwd, path);
  if (ifSpecial) return `${name} was made a link or a pipe in the sandbox, so hats removed it.`;
  return `${name} was made in the sandbox, and could run code outside it, so hats moved it to ${to}.`;
}
