import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

// This file runs from src/base, or from a folder of dist: each is two levels down.
const root = fileURLToPath(new URL('../..', import.meta.url));

/** Returns the absolute path of a file or folder in the hats package. */
export function resolvePackagePath(...parts: string[]): string {
  return join(root, ...parts);
}
