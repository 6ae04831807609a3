import { existsSync, realpathSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import { type Machine, specsOf } from '../../agents/setup/installed.js';
import { HatsError } from '../../base/errors.js';
import { KB } from '../../base/limits.js';
import type { RunSetup } from '../../engine/records.js';
import { isLockFile } from '../../git/generated-files.js';
import { Git } from '../../git/git.js';
import type { Change } from '../../git/trees.js';
import { isReadOnly } from '../../preset/agents.js';
import { COMMAND_TIMEOUT } from '../../preset/gates.js';
import { fixedValues } from '../../preset/placeholders.js';
import type { Preset } from '../../preset/types.js';
import { describeExit, type Supervisor } from '../../process/supervisor.js';
import { runShell, type ShellRequest, type ShellResult } from '../../shell/run-shell.js';
import { withOwnFiles } from '../store/own-files.js';
import type { Workspace } from './workspace.js';

export class SetupFailure extends HatsError {
  constructor({ exit, output }: ShellResult) {
    super(`core.worktree.setup ${describeExit(exit)}.\n${output}`.trim());
  }

  /** For a `catch` that wants this error as a value, and no other. */
  static only(error: unknown): SetupFailure {
    if (error instanceof SetupFailure) return error;
    throw error;
  }
}

/** Runs `core.worktree.setup`, if there is one. */
export async function runSetup(
  { supervisor, secrets, folder }: Pick<Workspace, 'secrets' | 'folder'> & { supervisor: Supervisor },
  { preset, verify }: Pick<RunSetup, 'preset' | 'verify'>,
  {
    signal = new AbortController().signal,
    ...where
  }: Pick<ShellRequest, 'cwd' | 'log' | 'env'> & { signal?: AbortSignal },
): Promise<void> {
  const run = preset.core.worktree.setup;
  if (!run) return;
  const values = fixedValues(preset, verify);
  const result = await runShell(supervisor, {
    ...where,
    run: withOwnFiles({ folder }, preset, run),
    values,
    signal,
    timeout: COMMAND_TIMEOUT,
    keep: 2 * KB,
    masker: secrets.masker,
  });
  if (result.exit.cause !== 'exit' || result.exit.code !== 0) throw new SetupFailure(result);
}

/** Those of the changed files that say which packages are installed. */
export const lockFilesIn = (changes: Change[]) =>
  changes.map(({ path }) => path).filter((path) => isLockFile(path) || /(^|\/)requirements[\w-]*\.txt$/.test(path));

export const hasWorkers = (preset: Preset) =>
  preset.hats.some(({ key, concurrency, discard }) => (concurrency > 1 || discard) && !isReadOnly(preset, key));

/** A Python environment holds absolute paths, so neither a link nor a copy of it runs a worktree's code. */
export function venvWarning({ core }: Preset, cwd: string): string | undefined {
  const venv = ['.venv', 'venv'].find((name) => existsSync(join(cwd, name, 'pyvenv.cfg')));
  if (!venv || core.worktree.setup) return undefined;
  return `${venv} leads to this checkout, so a check in a worktree would lack it or test the wrong code. Set core.worktree.setup to make one there, such as "uv sync" or "python3 -m venv ${venv} && ${venv}/bin/pip install -e .".`;
}

/** A worktree starts from the last commit, so it lacks an agent such as ./agent.sh that git does not track. */
export async function requireTrackedAgents(preset: Preset, { cwd, env }: Machine): Promise<void> {
  const { setup, link, copy = [] } = preset.core.worktree;
  const isBrought = (path: string) => [...link, ...copy].some((other) => `/${path}/`.includes(`/${other}/`));
  const own = [...new Set(specsOf(preset).flatMap(({ command }) => command ?? []))].filter(
    (path) => path.includes('/') && !isAbsolute(path) && existsSync(join(cwd, path)) && !isBrought(path),
  );
  const git = own.length > 0 && !setup ? await Git.open(cwd, env) : undefined;
  if (!git || !(await git.resolve('HEAD^{commit}'))) return;
  for (const path of own) {
    const listed = git.listed(realpathSync(join(cwd, path)));
    if (listed !== undefined && !(await git.resolve(`HEAD:${listed}`)))
      throw new HatsError(
        `${path} is in no commit, so the run’s worktree would lack it. Commit it, or give its whole path.`,
      );
  }
}
