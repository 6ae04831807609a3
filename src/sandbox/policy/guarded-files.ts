// The files in a project that hats, git or an agent CLI would act on outside the sandbox.

import { existsSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { packaged } from '../../base/package-root.js';
import { isInside } from '../../base/paths.js';
import { protectedIn } from '../../checks/protect.js';
import type { RunSetup } from '../../engine/records.js';
import { fields, type Git } from '../../git/git.js';
import { MEMORY } from '../../memory/memory.js';
import { MEMORIES_FILE, TASKS_FILE } from '../../memory/ralph/store.js';
import { scratchpadsOf } from '../../memory/scratchpad.js';
import { PROJECT_PRESETS } from '../../preset/locate.js';
import type { Preset } from '../../preset/types.js';

/** Each can name a command that a tool runs when it next starts in the folder. */
const SETTINGS = [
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
const OF_HATS = [PROJECT_PRESETS, MEMORY];
const NAMES_A_PROGRAM =
  /^(core\.(hookspath|sshcommand|fsmonitor|askpass)|(filter|merge|diff|gpg|credential)\..*(clean|smudge|process|driver|command|textconv|external|program|helper))$/;

/** The paths that git's settings are read from or name as programs, as they are written there. */
export async function listGitConfigPaths(git: Git): Promise<string[]> {
  const entries = fields(await git.run(['config', '--list', '-z', '--show-origin']));
  return entries.flatMap((entry) => {
    const [key = '', value = ''] = entry.split('\n');
    if (key.startsWith('file:')) return resolve(git.top, key.slice('file:'.length));
    if (/^include(if\..*)?\.path$/.test(key)) return resolve(git.commonDir, value);
    return NAMES_A_PROGRAM.test(key) ? value.split(/[\s"'!]+/).filter((word) => /[./]\w/.test(word)) : [];
  });
}

/** What may not be written in `cwd`. `settings` may not be made either. */
export function guardedIn(
  cwd: string,
  top: string,
  { home, path: runFolder }: { home: string; path: string },
  preset: Preset,
  ofGit: string[],
) {
  const lifted = (preset.sandbox?.write ?? []).map((path) => resolve(cwd, path));
  const settings = [
    ...SETTINGS.map((name) => join(cwd, name)).filter((path) => path.endsWith('/.git') || !lifted.includes(path)),
    // Husky's hooks are in the folder above the one that git is told of.
    ...ofGit.map((path) => resolve(top, path.replace(/\/_$/, ''))).filter((path) => isInside(cwd, path)),
    ...['hats.yml', PROJECT_PRESETS].map((name) => join(cwd, name)).filter((path) => !lifted.includes(path)),
  ];
  const brought = (preset.files ?? []).map(({ folder, name }) =>
    isInside(folder, home) ? join(folder, name) : folder,
  );
  const own = [
    ...(preset.sources ?? []),
    ...brought,
    packaged('dist'),
    dirname(runFolder),
    ...OF_HATS.map((name) => join(home, name)),
  ];
  // A worktree has its own copy of each, which would land.
  const here = own.filter((path) => isInside(home, path)).map((path) => join(cwd, relative(home, path)));
  const readOnly = [...settings, ...own, ...here, ...protectedIn(cwd, preset)];
  return { settings, readOnly: readOnly.filter((path) => existsSync(path) && !isInside(path, cwd)) };
}

/** What hats reads and writes for a step, with the folders above. A link there would lead it out of the sandbox. */
export function followedIn(
  cwd: string,
  home: string,
  { preset, taskFile, plan }: Pick<RunSetup, 'preset' | 'taskFile' | 'plan'>,
): string[] {
  const names = [
    ...scratchpadsOf(preset),
    taskFile,
    plan?.file,
    preset.loop.testReport,
    MEMORY,
    TASKS_FILE,
    MEMORIES_FILE,
  ];
  const withParents = (path: string): string[] =>
    path !== cwd && isInside(cwd, path) ? [...withParents(dirname(path)), path] : [];
  // Steps in worktrees share Ralph's files.
  const shared = [TASKS_FILE, MEMORIES_FILE].map((name) => join(home, name));
  return [...new Set([...names.flatMap((name) => (name ? withParents(resolve(cwd, name)) : [])), ...shared])];
}
