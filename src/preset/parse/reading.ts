import { realpathSync } from 'node:fs';
import { HatsError } from '../../base/errors.js';
import { ifPresent } from '../../base/files.js';
import { isInside } from '../../base/paths.js';
import type { Report } from '../diagnostics.js';
import type { OwnFile } from '../types.js';

/** What all the files of one preset are read with. */
export interface Reading {
  cwd: string;
  report: Report;
  /** The folder of a collection that is being added. None of its paths may lead out of it. */
  collection?: string;
  /** Collects what is named after `{{ preset_dir }}`. */
  files: OwnFile[];
  /** Collects the path of each file that is read. */
  sources: string[];
}

/** Throws if a file of the collection, `from`, names a path outside it. */
export function confine({ collection }: Reading, from: string, path: string, name: string): void {
  if (collection && isInside(collection, from) && !isInside(collection, ifPresent(() => realpathSync(path)) ?? path))
    throw new HatsError(`${name} leads out of the collection. Put the file into it.`);
}
