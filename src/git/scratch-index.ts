import { join } from 'node:path';
import { withTempFolder } from '../base/temp-folder.js';

/** Runs `action` with the path of an empty temporary index, which is alone in its folder. The user's index is not touched. */
export function withScratchIndex<T>(action: (index: string) => Promise<T>): Promise<T> {
  return withTempFolder((folder) => action(join(folder, 'index')));
}
