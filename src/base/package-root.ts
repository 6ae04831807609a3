import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

// This file runs from src/base, or from a folder of dist: each is two levels down.
const root = fileURLToPath(new URL('../..', import.meta.url));

/** The path of something that ships with hats. */
export function packaged(...parts: string[]): string {
  return join(root, ...parts);
}
