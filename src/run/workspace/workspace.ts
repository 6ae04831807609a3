import { join } from 'node:path';
import type { RunSetup } from '../../engine/records.js';
import type { State } from '../../engine/state.js';
import { Checkout } from '../../git/checkout.js';
import { Git } from '../../git/git.js';
import { ignoresWorkingDirectory } from '../../git/ignored.js';
import { ObjectPins } from '../../git/refs.js';
import { MEMORY } from '../../memory/memory.js';
import { MEMORIES_FILE, TASKS_FILE } from '../../memory/ralph/store.js';
import { scratchpadsOf } from '../../memory/scratchpad.js';
import { Diffs } from '../../review/diff/diffs.js';
import { Secrets } from '../../secrets/secrets.js';
import { RUNS, type RunFolder } from '../store/folder.js';
import { borrowFrom, openBranch } from './branch.js';
import { placeOf, type WorktreePlace } from './place.js';

/** What lasts between runs is no part of one's work: no checkpoint, diff or commit holds a change to it. */
const LASTING = [MEMORY, ...[TASKS_FILE, MEMORIES_FILE].flatMap((file) => [file, `${file}.locked`])];

/** Where a run's work is done: the directory that it was started in, or with `--worktree`, one of its own. */
export interface Workspace {
  folder: RunFolder;
  place: WorktreePlace;
  cwd: string;
  /** Absent outside git. */
  checkout?: Checkout;
  diffs?: Diffs;
  secrets: Secrets;
}

export interface WorkspaceOptions {
  env: NodeJS.ProcessEnv;
  tempDir: string;
  /** Set by the process that carries out the run, whose snapshots later steps need. */
  pinsObjects?: boolean;
  warn(text: string): void;
}

export async function openWorkspace(
  folder: RunFolder,
  { preset, branch, worktrees, ended }: Pick<State, 'preset' | 'branch' | 'worktrees' | 'ended'>,
  { env, tempDir, pinsObjects, warn }: WorkspaceOptions,
): Promise<Workspace> {
  const found = await Git.open(folder.home, env);
  const home = found && !(await ignoresWorkingDirectory(found)) ? found : undefined;
  const place = placeOf(folder, { worktrees }, env);
  const git = branch === undefined ? home : await openBranch({ folder, place }, branch, home, ended !== undefined);
  const secrets = new Secrets();
  if (!git) return { folder, place, secrets, cwd: folder.home };
  const borrowed = !home || git === home ? [] : await borrowFrom(home, git, preset);
  const checkout = new Checkout(git, {
    index: join(tempDir, 'index'),
    scratchpads: scratchpadsOf(preset),
    never: [RUNS, ...LASTING, ...borrowed],
    stage: folder.file('stage'),
    pins: pinsObjects && home ? new ObjectPins(home, folder.id) : undefined,
    onLeftOut: (path, why) => warn(`${path} is left out of checkpoints: ${why}.`),
  });
  return { folder, place, secrets, cwd: git.cwd, checkout, diffs: new Diffs(checkout, folder.file('diffs'), secrets) };
}

/** `commit` is the one that the run began on: what an agent commits does not stop being a secret. */
export async function loadSecrets(
  { secrets, folder, cwd, checkout }: Workspace,
  { preset, task, commit }: Pick<RunSetup, 'preset' | 'task'> & { commit?: string },
  env: NodeJS.ProcessEnv,
): Promise<void> {
  const git = checkout?.git.cwd === folder.home ? checkout.git : checkout && (await Git.open(folder.home, env));
  const publicText = [task, ...stringsIn(preset)].join('\n');
  await secrets.load({ env, folders: [folder.home, cwd], git, commit: commit ?? 'HEAD', publicText });
}

const stringsIn = (value: unknown): string[] =>
  typeof value === 'string'
    ? [value]
    : typeof value === 'object' && value
      ? Object.values(value).flatMap(stringsIn)
      : [];
