import { isLockFile } from './generated-files.js';

const PYTHON_REQUIREMENTS = /(^|\/)requirements[\w-]*\.txt$/;

/** Whether the file says which packages are installed: a lock file, or a Python requirements file. */
export function isPackageList(path: string): boolean {
  return isLockFile(path) || PYTHON_REQUIREMENTS.test(path);
}
