// What each program of a run may write, read and reach.
import { existsSync, mkdirSync, realpathSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { explain } from '../../base/errors.js';
import { writeFile } from '../../base/files.js';
import { isInside } from '../../base/paths.js';
import { pin } from '../../base/pinned-paths.js';
import { type Git, refsOf } from '../../git/git.js';
import type { Program } from '../../process/launcher.js';
import { FORBIDDEN_FILE, type Forbidden, isThere, setAside } from '../../process/set-aside.js';
import type { Policy, Rules } from '../sandbox.js';
import { needsOf, providerHosts, stateMounts } from './cli-state.js';
import type { PolicyContext } from './context.js';
import { copyGit, type GitCopy } from './git-copy.js';
import { followedIn, guardedIn } from './guarded-files.js';
import { resolveListed } from './listed-paths.js';
import { ALL_NEEDS, keyFiles, withoutKeys } from './secrets.js';

/** These are kept under the home folder, which is read-only. */
const CACHES = ['npm_config_cache', 'YARN_CACHE_FOLDER', 'PIP_CACHE_DIR', 'UV_CACHE_DIR', 'GOCACHE'];
/** The library lets every program write this one. */
const SHARED_TEMP = '/tmp/claude';

export const createRunPolicy = (context: PolicyContext): Policy => ({
  buildRules: (program, folder) => buildRules(context, program, folder),
  onHostRefused(host) {
    const name = `.${host.replace(/:\d+$/, '')}`;
    if (ALL_NEEDS.some(({ optionalHosts = [] }) => optionalHosts.some((known) => name.endsWith(`.${known}`)))) return;
    context.notice(
      'sandbox-blocked-host',
      `The sandbox refused ${host.replace(/:(443|80)$/, '')}. To allow it, list it under sandbox.network.`,
    );
  },
});

async function buildRules(context: PolicyContext, program: Program, folder: string): Promise<Rules> {
  const { cwd, env, agent, writable = [] } = program;
  const { preset } = context.setup;
  const { write = [], hide = [], network = [], env: listed = [] } = preset.sandbox ?? {};
  const at = (path: string, from = cwd) => resolveListed(path, from, env);
  const needs = agent && needsOf(agent.name);
  const edits = !agent?.readOnly;
  const git = gitAt(context, cwd);
  const { readOnly, settings } = guardedIn(cwd, git?.top ?? cwd, context.folder, preset, context.gitConfigPaths);
  const copy = git && edits && !existsSync(join(git.commonDir, 'reftable')) ? await copyGit(git, folder) : undefined;

  const forbid = (path: string): Forbidden => ({
    path,
    to: join(context.folder.path, 'set-aside', basename(folder), relative(cwd, path)),
  });
  const above = settings.map(dirname).filter((path) => path !== cwd);
  const pinned = pin([...followedIn(cwd, context.folder.home, context.setup), ...above]);
  // Links first, so that none is followed to what is moved next.
  const forbidden = [
    ...[...pinned.places].map(([path, place]) => ({
      ...forbid(path),
      ifSpecial: true,
      leadsTo: isThere(path, true) ? place : undefined,
    })),
    ...(edits ? settings.filter((path) => !isThere(path)).map(forbid) : []),
  ];
  writeFile(join(folder, FORBIDDEN_FILE), JSON.stringify(forbidden));

  const cache = join(context.tempDir, 'cache');
  mkdirSync(cache, { recursive: true });
  // A listed path in the project needs no rule, and a link there must not make one.
  const extra = write.map((path) => at(path)).filter((path) => !isInside(cwd, path));
  const lfs = copy && git ? [join(git.commonDir, 'lfs')] : [];
  const real = (paths: string[]) => paths.filter(existsSync).map((path) => realpathSync(path));
  return {
    write: [...(edits ? [cwd] : []), ...real([cache, ...writable, ...lfs, ...extra])],
    readOnly: [...readOnly, ...real([SHARED_TEMP, ...(edits ? [] : [cwd]), ...(git ? [git.gitDir] : [])])],
    hide: [...keyFiles(env, needs), ...hide]
      .flatMap((path) => [at(path), at(path, context.folder.home)])
      .filter(existsSync),
    mounts: [...(needs ? stateMounts(needs, env, folder, at) : []), ...(copy?.mounts ?? [])],
    hosts: [...new Set([...network, ...(needs ? providerHosts(needs, env, at) : [])])],
    env: {
      ...withoutKeys(env, agent && { needs }, listed),
      ...Object.fromEntries(CACHES.map((name) => [name, join(cache, name)])),
    },
    async afterExit() {
      for (const moved of setAside(forbidden)) context.notice('sandbox-file-moved', whyMoved(moved, cwd));
      pinned.release();
      if (git && copy) await bringOver(context, git, copy);
    },
  };
}

/** A worktree's `.git` file cannot be written inside, so it is safe to read. */
function gitAt({ checkout }: PolicyContext, cwd: string): Git | undefined {
  const git = checkout?.git;
  if (!git || cwd === git.cwd || cwd === git.top) return git;
  return git.linked(cwd.slice(0, git.prefix ? -git.prefix.length : undefined));
}

const whyMoved = ({ path, to, ifSpecial }: Forbidden, cwd: string) =>
  ifSpecial
    ? `${relative(cwd, path)} was made a link or a pipe in the sandbox, so hats removed it.`
    : `${relative(cwd, path)} was made in the sandbox, and could run code outside it, so hats moved it to ${to}.`;

async function bringOver({ env, folder, checkout, notice }: PolicyContext, git: Git, copy: GitCopy): Promise<void> {
  try {
    for (const [name, commit] of [...(await copy.bringOver(env))].slice(0, 20)) {
      const refs = `${refsOf(folder.id)}/sandbox`;
      const kept = await (checkout?.git ?? git).createRef(refs, commit.slice(0, 12), commit);
      notice(
        'sandbox-git-not-imported',
        `Only the present branch can change in the sandbox, and only if you have not moved it. What was done to ${name} there is kept as ${refs}/${kept}.`,
      );
    }
  } catch (error) {
    notice(
      'sandbox-git-not-imported',
      `What git did in the sandbox could not all be brought over. The files are as they were left. ${explain(error)}`,
    );
  }
}
