// Runs git with the user's own identity, signing, hooks and credentials. hats uses this for commits that it publishes.
import { existsSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { HatsError } from '../base/errors.js';
import { type CapturedOutput, type CaptureRequest, captureOutput } from '../process/capture.js';
import type { Supervisor } from '../process/supervisor.js';
import type { Git } from './git.js';
import { writeEmptyTree } from './trees.js';

/** Background maintenance is disabled, because the supervisor would end it halfway when the command exits. */
const SETTINGS = ['-c', 'gc.auto=0', '-c', 'maintenance.auto=false'];
/** Maps a file in the git folder to the unfinished operation that it indicates. */
const OPERATION_BY_FILE = {
  MERGE_HEAD: 'merge',
  CHERRY_PICK_HEAD: 'cherry-pick',
  REVERT_HEAD: 'revert',
  'rebase-merge': 'rebase',
  'rebase-apply': 'rebase',
};

export function runUserGit(
  supervisor: Supervisor,
  git: Git,
  args: string[],
  options: Partial<Pick<CaptureRequest, 'input' | 'signal' | 'env'>> = {},
): Promise<CapturedOutput> {
  const env = {
    // If hats is started from a git hook, these three would point git at the wrong repository or index.
    GIT_DIR: undefined,
    GIT_WORK_TREE: undefined,
    GIT_INDEX_FILE: undefined,
    GIT_TERMINAL_PROMPT: '0',
    ...options.env,
  };
  return captureOutput(supervisor, { ...options, command: 'git', args: [...SETTINGS, ...args], cwd: git.root, env });
}

/** Resolves a path that is relative to the repository's root against the user's own checkout. */
function resolveInUserCheckout(git: Git, userCwd: string, path: string): string {
  return resolve(userCwd, relative(git.cwd, git.root), path);
}

/**
 * Returns git flags that use the hooks of the user's checkout if the worktree lacks them. Husky keeps its hooks in an
 * ignored folder, which a new worktree does not have. `userCwd` is the user's own working directory.
 */
export async function getHookFlags(git: Git, userCwd: string): Promise<string[]> {
  // Without `--local`, git would report /dev/null, which `Git` passes to every command in order to disable hooks.
  const path = await git.runTrimmed(['config', '--local', '--includes', '--type=path', 'core.hooksPath'], {
    allowedExitCodes: [1],
  });
  if (!path || existsSync(resolve(git.root, path))) return [];
  return ['-c', `core.hooksPath=${resolveInUserCheckout(git, userCwd, path)}`];
}

/** If the remote's URL is a relative path, returns git flags that resolve it from the user's checkout, not a worktree. */
export async function getRemoteFlags(git: Git, userCwd: string, remote: string): Promise<string[]> {
  // Git exits with 2 if there is no such remote.
  const url = await git.runTrimmed(['remote', 'get-url', '--push', remote], { allowedExitCodes: [2] });
  // A URL or `host:path` has a colon, and any other path that is not relative starts with `/` or `~`.
  const isRelativePath = /^[^/~:][^:]*$/.test(url);
  return isRelativePath ? ['-c', `url.${resolveInUserCheckout(git, userCwd, url)}.insteadOf=${url}`] : [];
}

/** Returns the name of an operation in progress, such as a merge, that a commit would conclude or disturb. */
export function findUnfinishedOperation({ gitDir }: Git): string | undefined {
  return Object.entries(OPERATION_BY_FILE).find(([file]) => existsSync(join(gitDir, file)))?.[1];
}

async function isSigningEnabled(supervisor: Supervisor, git: Git): Promise<boolean> {
  return (await runUserGit(supervisor, git, ['config', '--type=bool', 'commit.gpgSign'])).stdout.trim() === 'true';
}

/** Writes a commit with the user's identity and signature. It runs no hook and moves no branch. */
export async function commitAsUser(
  supervisor: Supervisor,
  git: Git,
  { tree, parent, message }: { tree: string; parent: string | undefined; message: string },
): Promise<string> {
  const flags: string[] = [];
  if (await isSigningEnabled(supervisor, git)) flags.push('-S');
  if (parent) flags.push('-p', parent);
  const { code, stdout, output } = await runUserGit(supervisor, git, ['commit-tree', ...flags, tree], {
    input: message,
  });
  if (code !== 0) throw new HatsError(`git could not commit. Fix what it says, and resume:\n${output}`);
  return stdout.trim();
}

/** Throws unless the user's git has an identity, and can sign commits if it is configured to. */
export async function checkCanCommit(supervisor: Supervisor, git: Git): Promise<void> {
  // Without this setting, git invents an email address from the host's name.
  const strictIdentityFlags = supervisor.env.EMAIL ? [] : ['-c', 'user.useConfigOnly=true'];
  for (const role of ['AUTHOR', 'COMMITTER'])
    if ((await runUserGit(supervisor, git, [...strictIdentityFlags, 'var', `GIT_${role}_IDENT`])).code !== 0)
      throw new HatsError(
        'hats commits as you, and git has no identity here. Set user.name and user.email with `git config`.',
      );

  if (!(await isSigningEnabled(supervisor, git))) return;
  const trial = await runUserGit(supervisor, git, [
    'commit-tree',
    '-S',
    '-m',
    'hats: a trial',
    await writeEmptyTree(git),
  ]);
  if (trial.code !== 0)
    throw new HatsError(
      `git is set to sign commits, and cannot with nobody to ask. Unlock the key, or fix what it says:\n${trial.output}`,
    );
}
