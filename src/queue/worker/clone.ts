// With a shared queue, each machine works in its own clone of a job's repository.
import { randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { computeDigest } from '../../base/digest.js';
import { HatsError } from '../../base/errors.js';
import { getStateFolder } from '../../base/user-folders.js';
import { captureOutput } from '../../process/capture.js';
import type { Supervisor } from '../../process/supervisor.js';
import type { RepositoryLocation } from '../job.js';

/** Workers use `clones`. Commands that only show a job use `mirrors`, so that they cannot disturb a worker. */
export function getClonePath({ address }: RepositoryLocation, kind: 'clones' | 'mirrors'): string {
  const name = basename(address, '.git').replace(/\W/g, '-');
  return join(getStateFolder(process.env), kind, `${name}-${computeDigest(address).slice(0, 8)}`);
}

/** Clones into a temporary folder and then renames it, so that `folder` never holds half a clone. */
export async function cloneInto(supervisor: Supervisor, url: string, folder: string): Promise<void> {
  const draft = `${folder}.${randomUUID()}`;
  mkdirSync(dirname(folder), { recursive: true, mode: 0o700 });
  try {
    const request = {
      command: 'git',
      args: ['clone', '--quiet', '--', url, draft],
      cwd: '/',
      env: { GIT_TERMINAL_PROMPT: '0' },
    };
    const { code, output } = await captureOutput(supervisor, request);
    if (code !== 0) throw new HatsError(`${url} could not be cloned:\n${output}`);
    // A folder without `.git` is not a usable clone, and would make the rename fail.
    if (!existsSync(join(folder, '.git'))) rmSync(folder, { recursive: true, force: true });
    renameSync(draft, folder);
  } catch (error) {
    // Another job may have created the clone in the meantime.
    if (!existsSync(join(folder, '.git'))) throw error;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}
