// Decides what each program of a run may write, read and reach. docs/sandbox.md describes the result.
import { existsSync, mkdirSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { explainError } from '../../base/errors.js';
import { isInside } from '../../base/paths.js';
import { type Git, getRunRefsFolder } from '../../git/git.js';
import type { Program } from '../../process/launcher.js';
import type { Policy, Rules } from '../sandbox.js';
import { createStateMounts, findCliNeeds, listProviderHosts } from './cli-state.js';
import type { PolicyContext } from './context.js';
import { guardForbiddenFiles } from './forbidden-files.js';
import { createGitCopy, type GitCopy, importGitCopy } from './git-copy.js';
import { listGuardedSettings, listReadOnlyPaths } from './guarded-files.js';
import { resolveListedPath } from './listed-paths.js';
import { ALL_CLI_NEEDS, listCredentialPaths, removeSecretVariables } from './secrets.js';

/** By default these caches are in the home folder, which is read-only, so they are redirected to a scratch folder. */
const CACHE_VARIABLES = ['npm_config_cache', 'YARN_CACHE_FOLDER', 'PIP_CACHE_DIR', 'UV_CACHE_DIR', 'GOCACHE'];
/** The sandbox library would let every program write to this folder. */
const LIBRARY_TEMP_DIR = '/tmp/claude';
/** Of the refs that one program changed and hats did not import, at most this many are saved and reported. */
const MAX_REFS_KEPT = 20;

export function createRunPolicy(context: PolicyContext): Policy {
  return {
    buildRules: (program, launchFolder) => buildRules(context, program, launchFolder),
    onHostRefused: (host) => reportRefusedHost(context, host),
  };
}

/** A host that an agent CLI works without, such as its telemetry server, is refused without a notice. */
function reportRefusedHost({ notice }: PolicyContext, hostAndPort: string): void {
  const host = hostAndPort.replace(/:\d+$/, '');
  const optionalDomains = ALL_CLI_NEEDS.flatMap(({ optionalHosts = [] }) => optionalHosts);
  if (optionalDomains.some((domain) => host === domain || host.endsWith(`.${domain}`))) return;
  const withoutDefaultPort = hostAndPort.replace(/:(443|80)$/, '');
  notice(
    'sandbox-blocked-host',
    `The sandbox refused ${withoutDefaultPort}. To allow it, list it under sandbox.network.`,
  );
}

async function buildRules(context: PolicyContext, program: Program, launchFolder: string): Promise<Rules> {
  const { cwd, env, agent } = program;
  const { hide = [], network = [], env: allowedNames = [] } = context.setup.preset.sandbox ?? {};
  const resolvePath = (path: string) => resolveListedPath(path, cwd, env);
  const needs = agent ? findCliNeeds(agent.name) : undefined;
  const canEdit = !agent?.readOnly;

  const git = openWorkTree(context, cwd);
  const settings = listGuardedSettings(context, cwd, git?.root ?? cwd);
  const guardedPaths = listReadOnlyPaths(context, cwd, settings);
  const gitCopy = git && canEdit && !usesReftable(git) ? await createGitCopy(git, launchFolder) : undefined;
  const setAsideForbiddenFiles = guardForbiddenFiles(context, { cwd, launchFolder, settings, canEdit });

  const cacheDir = join(context.tempDir, 'cache');
  mkdirSync(cacheDir, { recursive: true });
  const cacheVariables = Object.fromEntries(CACHE_VARIABLES.map((name) => [name, join(cacheDir, name)]));

  const writable = [cacheDir, ...listExtraWritablePaths(context, program, gitCopy)];
  const readOnly = [LIBRARY_TEMP_DIR];
  if (!canEdit) readOnly.push(cwd);
  if (git) readOnly.push(git.gitDir);
  // A relative path is hidden both in a step's worktree and in the user's own checkout.
  const hiddenCandidates = [...listCredentialPaths(env, needs), ...hide].flatMap((path) => [
    resolvePath(path),
    resolveListedPath(path, context.folder.home, env),
  ]);
  const hidden = hiddenCandidates.filter(existsSync);
  const cliMounts = needs ? createStateMounts(needs, env, launchFolder, resolvePath) : [];
  const providerHosts = needs ? listProviderHosts(needs, env, resolvePath) : [];

  return {
    write: [...(canEdit ? [cwd] : []), ...resolveExisting(writable)],
    readOnly: [...guardedPaths, ...resolveExisting(readOnly)],
    hide: hidden,
    mounts: [...cliMounts, ...(gitCopy?.mounts ?? [])],
    hosts: [...new Set([...network, ...providerHosts])],
    env: { ...removeSecretVariables(env, { isAgent: agent !== undefined, needs, allowedNames }), ...cacheVariables },
    async afterExit() {
      setAsideForbiddenFiles();
      if (gitCopy) await importGitChanges(context, gitCopy);
    },
  };
}

/** Lists what the program may write apart from its working directory and the caches. */
function listExtraWritablePaths({ setup }: PolicyContext, program: Program, gitCopy: GitCopy | undefined): string[] {
  const { cwd, env, writable = [] } = program;
  const lfsStore = gitCopy ? [join(gitCopy.git.commonDir, 'lfs')] : [];
  // A listed path inside the project needs no rule. It could also be a link, whose target must not become writable.
  const listedPaths = (setup.preset.sandbox?.write ?? [])
    .map((path) => resolveListedPath(path, cwd, env))
    .filter((path) => !isInside(cwd, path));
  return [...writable, ...lfsStore, ...listedPaths];
}

const resolveExisting = (paths: string[]) => paths.filter(existsSync).map((path) => realpathSync(path));

/** The copy of git's folder stores refs as files, so a repository with the reftable format stays read-only. */
const usesReftable = (git: Git) => existsSync(join(git.commonDir, 'reftable'));

/** Opens the work tree that `cwd` is in. A worktree's `.git` file is read-only in the sandbox, so it can be trusted. */
function openWorkTree({ checkout }: PolicyContext, cwd: string): Git | undefined {
  const git = checkout?.git;
  if (!git || cwd === git.cwd || cwd === git.root) return git;
  // A step runs in the same subfolder of its worktree as the run does in the checkout. `prefix` is that subfolder.
  const worktreeRoot = git.prefix ? cwd.slice(0, -git.prefix.length) : cwd;
  return git.openWorktree(worktreeRoot);
}

/** Imports what the program did in git. A commit that cannot be imported is kept under a ref, with a notice. */
async function importGitChanges({ env, folder, checkout, notice }: PolicyContext, gitCopy: GitCopy): Promise<void> {
  const git = checkout?.git ?? gitCopy.git;
  const refPrefix = `${getRunRefsFolder(folder.id)}/sandbox`;
  try {
    const notImported = await importGitCopy(gitCopy, env);
    for (const [ref, commit] of [...notImported].slice(0, MAX_REFS_KEPT)) {
      const savedName = await git.createRef(refPrefix, commit.slice(0, 12), commit);
      notice(
        'sandbox-git-not-imported',
        `Only the present branch can change in the sandbox, and only if you have not moved it. What was done to ${ref} there is kept as ${refPrefix}/${savedName}.`,
      );
    }
  } catch (error) {
    notice(
      'sandbox-git-not-imported',
      `What git did in the sandbox could not all be brought over. The files are as they were left. ${explainError(error)}`,
    );
  }
}
