// A new worktree has only the files that git tracks. The preset's `core.worktree.setup` command supplies the rest, such
// as installed packages. This file runs that command, and detects projects that need one.
import { existsSync, realpathSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import { listAgentSpecs, type Machine } from '../../agents/setup/installed.js';
import { HatsError } from '../../base/errors.js';
import { KB } from '../../base/limits.js';
import type { RunSetup } from '../../engine/records.js';
import { Git } from '../../git/git.js';
import { isPackageList } from '../../git/lock-files.js';
import type { TreeChange } from '../../git/trees.js';
import { isReadOnly } from '../../preset/agents.js';
import { COMMAND_TIMEOUT } from '../../preset/gates.js';
import { getFixedValues } from '../../preset/placeholders.js';
import type { Preset } from '../../preset/types.js';
import { describeExit, type Supervisor } from '../../process/supervisor.js';
import type { Secrets } from '../../secrets/secrets.js';
import { runShell, type ShellRequest, type ShellResult } from '../../shell/run-shell.js';
import type { RunFolder } from '../store/folder.js';
import { redirectToPresetCopies } from '../store/own-files.js';

export class SetupFailure extends HatsError {
  constructor({ exit, output }: ShellResult) {
    super(`core.worktree.setup ${describeExit(exit)}.\n${output}`.trim());
  }

  /** A handler for `catch` that returns a setup failure as a value, and rethrows any other error. */
  static returnOrRethrow(error: unknown): SetupFailure {
    if (error instanceof SetupFailure) return error;
    throw error;
  }
}

export interface SetupContext {
  folder: RunFolder;
  secrets: Secrets;
  supervisor: Supervisor;
}

/** Runs `core.worktree.setup`, if the preset has one. Throws a `SetupFailure` unless it exits with 0. */
export async function runSetup(
  { supervisor, secrets, folder }: SetupContext,
  { preset, verify }: Pick<RunSetup, 'preset' | 'verify'>,
  { signal, ...request }: Pick<ShellRequest, 'cwd' | 'log' | 'env'> & { signal?: AbortSignal },
): Promise<void> {
  const command = preset.core.worktree.setup;
  if (!command) return;
  const result = await runShell(supervisor, {
    ...request,
    run: redirectToPresetCopies({ folder }, preset, command),
    values: getFixedValues(preset, verify),
    signal: signal ?? new AbortController().signal,
    timeout: COMMAND_TIMEOUT,
    tailBytes: 2 * KB,
    masker: secrets.masker,
  });
  if (result.exit.cause !== 'exit' || result.exit.code !== 0) throw new SetupFailure(result);
}

/** Returns the changed files that determine which packages are installed. */
export function listChangedLockFiles(changes: TreeChange[]): string[] {
  return changes.map(({ path }) => path).filter(isPackageList);
}

/** Whether any hat of the preset edits files in a worktree of its own. */
export function usesStepWorktrees(preset: Preset): boolean {
  return preset.hats.some(({ key, concurrency, discard }) => (concurrency > 1 || discard) && !isReadOnly(preset, key));
}

/**
 * Returns a warning if the project has a Python environment and no setup command. Such an environment contains absolute
 * paths, so neither a link to it nor a copy of it would run a worktree's code.
 */
export function findVenvWarning({ core }: Preset, cwd: string): string | undefined {
  const venv = ['.venv', 'venv'].find((name) => existsSync(join(cwd, name, 'pyvenv.cfg')));
  if (!venv || core.worktree.setup) return undefined;
  return `${venv} leads to this checkout, so a check in a worktree would lack it or test the wrong code. Set core.worktree.setup to make one there, such as "uv sync" or "python3 -m venv ${venv} && ${venv}/bin/pip install -e .".`;
}

/** Throws if the preset names an untracked agent such as ./agent.sh, which a worktree made from the last commit would lack. */
export async function requireTrackedAgents(preset: Preset, { cwd, env }: Machine): Promise<void> {
  const { setup, link, copy = [] } = preset.core.worktree;
  if (setup) return;
  const isLinkedOrCopied = (path: string) => [...link, ...copy].some((other) => `/${path}/`.includes(`/${other}/`));
  // A command without a slash is looked up on the PATH.
  const isProjectFile = (path: string) => path.includes('/') && !isAbsolute(path) && existsSync(join(cwd, path));
  const commands = new Set(listAgentSpecs(preset).flatMap(({ command }) => command ?? []));
  const agentFiles = [...commands].filter((path) => isProjectFile(path) && !isLinkedOrCopied(path));
  if (agentFiles.length === 0) return;

  const git = await Git.open(cwd, env);
  if (!git || !(await git.resolve('HEAD^{commit}'))) return;
  for (const path of agentFiles) {
    const gitPath = git.toRepositoryPath(realpathSync(join(cwd, path)));
    if (gitPath !== undefined && !(await git.resolve(`HEAD:${gitPath}`)))
      throw new HatsError(
        `${path} is in no commit, so the run’s worktree would lack it. Commit it, or give its whole path.`,
      );
  }
}
