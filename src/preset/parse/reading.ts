import { realpathSync } from 'node:fs';
import { HatsError } from '../../base/errors.js';
import { ifPresent } from '../../base/files.js';
import { isInside } from '../../base/paths.js';
import type { DiagnosticCollector } from '../diagnostics.js';
import type { BundledFile } from '../types.js';

/** The state that is shared while a preset, and the files that it refers to, are read. */
export interface ReadContext {
  cwd: string;
  report: DiagnosticCollector;
  /** The folder of a collection that is being added. None of its paths may lead out of it. */
  collection?: string;
  /** Collects the files that the preset names as `{{ preset_dir }}/NAME`. */
  files: BundledFile[];
  /** Collects the path of each file that is read. */
  sources: string[];
}

/**
 * Throws if the file `from` is in the collection and `path` is outside it. `name` is the path as the author wrote it.
 */
export function requireInsideCollection({ collection }: ReadContext, from: string, path: string, name: string): void {
  if (collection && isInside(collection, from) && !isInside(collection, ifPresent(() => realpathSync(path)) ?? path))
    throw new HatsError(`${name} leads out of the collection. Put the file into it.`);
}
