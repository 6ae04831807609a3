// Lists the files of a project that hats, git or an agent CLI would act on outside the sandbox. A sandboxed program
// that could write one of them could escape.

import { existsSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { resolvePackagePath } from '../../base/package-root.js';
import { isInside } from '../../base/paths.js';
import { listProtectedPaths } from '../../checks/protect.js';
import { type Git, splitNulFields } from '../../git/git.js';
import { MEMORY_FOLDER } from '../../memory/memory.js';
import { MEMORIES_FILE, TASKS_FILE } from '../../memory/ralph/store.js';
import { listScratchpadPaths } from '../../memory/scratchpad.js';
import { PROJECT_PRESETS } from '../../preset/locate.js';
import type { PolicyContext } from './context.js';

/** Each of these can name a command that a tool runs the next time it starts in the folder. */
const TOOL_SETTINGS = [
  '.git',
  '.claude',
  '.mcp.json',
  '.gemini',
  '.codex',
  '.opencode',
  'opencode.json',
  'opencode.jsonc',
  '.kiro/settings',
  '.kiro/hooks',
  '.kiro/agents',
  '.amp',
  '.copilot',
  '.github/hooks',
  '.github/copilot',
  '.github/mcp.json',
  '.lfsconfig',
];
const HATS_SETTINGS = ['hats.yml', PROJECT_PRESETS];

/** The keys of git's config whose value is a command, a program or a folder of programs. */
const PROGRAM_KEY =
  /^(core\.(hookspath|sshcommand|fsmonitor|askpass)|(filter|merge|diff|gpg|credential)\..*(clean|smudge|process|driver|command|textconv|external|program|helper))$/;
const INCLUDE_KEY = /^include(if\..*)?\.path$/;

/** Lists git's config files, and the paths that they name as programs. A program's path is returned as it is written. */
export async function listGitConfigPaths(git: Git): Promise<string[]> {
  // The output alternates between an origin (`file:PATH`) and a setting (`key`, a newline, `value`).
  const entries = splitNulFields(await git.run(['config', '--list', '-z', '--show-origin']));
  return entries.flatMap((entry) => {
    const [key = '', value = ''] = entry.split('\n');
    if (key.startsWith('file:')) return resolve(git.root, key.slice('file:'.length));
    if (INCLUDE_KEY.test(key)) return resolve(git.commonDir, value);
    if (!PROGRAM_KEY.test(key)) return [];
    // The value is a command line, perhaps after a `!`. Any word with a dot or a slash in it may be a file's path.
    return value.split(/[\s"'!]+/).filter((word) => /[./]\w/.test(word));
  });
}

/** Lists the settings in `cwd` that a program may neither change nor create. */
export function listGuardedSettings(
  { setup, gitConfigPaths }: PolicyContext,
  cwd: string,
  workTreeRoot: string,
): string[] {
  // A preset can make any of these settings writable, except `.git`.
  const allowedByPreset = (setup.preset.sandbox?.write ?? []).map((path) => resolve(cwd, path));
  const selectGuarded = (names: string[]) =>
    names.map((name) => join(cwd, name)).filter((path) => path.endsWith('/.git') || !allowedByPreset.includes(path));
  // Husky tells git of `.husky/_`, but its hooks are in the folder above that.
  const gitPaths = gitConfigPaths.map((path) => resolve(workTreeRoot, path.replace(/\/_$/, '')));
  return [
    ...selectGuarded(TOOL_SETTINGS),
    ...gitPaths.filter((path) => isInside(cwd, path)),
    ...selectGuarded(HATS_SETTINGS),
  ];
}

/** Lists the existing paths that a program in `cwd` may not write: `settings`, hats's own files, and `core.protect`. */
export function listReadOnlyPaths(context: PolicyContext, cwd: string, settings: string[]): string[] {
  const { home } = context.folder;
  const hatsPaths = listHatsPaths(context);
  // A worktree has its own copy of each, and a change to that copy would later be merged into the user's files.
  const copies = hatsPaths.filter((path) => isInside(home, path)).map((path) => join(cwd, relative(home, path)));
  const paths = [...settings, ...hatsPaths, ...copies, ...listProtectedPaths(cwd, context.setup.preset)];
  // A folder that contains `cwd` is left out, or else the program could write nothing.
  return paths.filter((path) => existsSync(path) && !isInside(path, cwd));
}

/** Lists the preset and the files that come with it, hats's own code, the runs, and the memory. */
function listHatsPaths(context: PolicyContext): string[] {
  const { home } = context.folder;
  const { sources = [], files = [] } = context.setup.preset;
  // A preset's whole folder is guarded, unless the project is in that folder.
  const presetFiles = files.map(({ folder, name }) => (isInside(folder, home) ? join(folder, name) : folder));
  const runsFolder = dirname(context.folder.path);
  return [
    ...sources,
    ...presetFiles,
    resolvePackagePath('dist'),
    runsFolder,
    join(home, PROJECT_PRESETS),
    join(home, MEMORY_FOLDER),
  ];
}

/**
 * Lists the paths that hats itself reads and writes for a step, with their parent folders. If a program put a link
 * at one of them, hats would follow it out of the sandbox.
 */
export function listPathsHatsOpens({ setup, folder }: PolicyContext, cwd: string): string[] {
  const { preset, taskFile, plan } = setup;
  const names = [
    ...listScratchpadPaths(preset),
    taskFile,
    plan?.file,
    preset.loop.testReport,
    MEMORY_FOLDER,
    TASKS_FILE,
    MEMORIES_FILE,
  ];
  const stepPaths = names.flatMap((name) => (name ? listPathAndParents(resolve(cwd, name), cwd) : []));
  // Steps in worktrees share the task and memory files of a Ralph preset.
  const sharedPaths = [TASKS_FILE, MEMORIES_FILE].map((name) => join(folder.home, name));
  return [...new Set([...stepPaths, ...sharedPaths])];
}

/** Lists each path on the way from `root` down to `path`, without `root` itself. */
function listPathAndParents(path: string, root: string): string[] {
  if (path === root || !isInside(root, path)) return [];
  return [...listPathAndParents(dirname(path), root), path];
}
