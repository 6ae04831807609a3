// Recognizes the files that list a project's packages, and chooses the command that installs those packages.
import { isLockFile } from './generated-files.js';
import { type Git, splitNulFields } from './git.js';

/** Matches requirements.txt, requirements-dev.txt and requirements/tests.txt. */
const PYTHON_REQUIREMENTS = /(^|\/)requirements\/?[\w-]*\.txt$/;

/** Whether the file says which packages are installed: a lock file, or a Python requirements file. */
export function isPackageList(path: string): boolean {
  return isLockFile(path) || PYTHON_REQUIREMENTS.test(path);
}

/** In order of preference. A project that has changed its package manager may have kept the old lock file. */
const NODE_INSTALL_COMMANDS = {
  'pnpm-lock.yaml': 'pnpm install --frozen-lockfile',
  'yarn.lock': 'yarn install --frozen-lockfile',
  'bun.lock': 'bun install --frozen-lockfile',
  'package-lock.json': 'npm ci',
};

const OTHER_INSTALL_COMMANDS = {
  'uv.lock': 'uv sync --frozen',
  'poetry.lock': 'poetry install',
  'Gemfile.lock': 'bundle install',
  'composer.lock': 'composer install',
};

/** Returns the shell command that installs the packages of this commit, or undefined if it has no known lock file. */
export async function detectSetupCommand(git: Git, commit: string): Promise<string | undefined> {
  const files = splitNulFields(await git.run(['ls-tree', '-z', '--name-only', commit]));
  const selectCommands = (commandsByLockFile: Record<string, string>) =>
    Object.entries(commandsByLockFile)
      .filter(([lockFile]) => files.includes(lockFile))
      .map(([, command]) => command);
  const commands = [...selectCommands(NODE_INSTALL_COMMANDS).slice(0, 1), ...selectCommands(OTHER_INSTALL_COMMANDS)];
  if (commands.length === 0) return undefined;
  // The lock files are in the repository's root, but the command may start in a subfolder.
  if (git.prefix) commands.unshift('cd "$(git rev-parse --show-toplevel)"');
  return commands.join(' && ');
}
