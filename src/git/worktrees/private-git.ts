// Creates a private git folder for a worker's worktree. It shares only objects with the user's repository. A linked
// worktree would also share the user's stash and branches, which an agent could then change.
import { cpSync, existsSync, mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { writeFile } from '../../base/files.js';
import { type Git, splitNulFields } from '../git.js';
import { shareGitCryptKeys } from './linked.js';

const COPIED_PATHS = ['hooks', 'info', 'shallow'];
/** These keys are copied. Git ignores extensions in an included file, and an identity may apply only in the user's folder. */
const COPIED_KEYS = String.raw`^(extensions\.(objectformat|partialclone)|user\.(name|email))$`;

const quoteConfigValue = (value: string) => `"${value.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')}"`;

function formatSetting(name: string, value: string): string {
  const [section, key] = name.split('.');
  return `[${section}]\n\t${key} = ${quoteConfigValue(value)}\n`;
}

async function buildConfig(source: Git): Promise<string> {
  const copiedSettings = splitNulFields(
    await source.run(['config', '-z', '--get-regexp', COPIED_KEYS], { allowedExitCodes: [1] }),
  );
  return [
    formatSetting('lfs.storage', join(source.commonDir, 'lfs')),
    formatSetting('include.path', join(source.commonDir, 'config')),
    formatSetting('include.path', join(source.gitDir, 'config.worktree')),
    ...copiedSettings.map((line) => formatSetting(line.split('\n', 1)[0] ?? '', line.slice(line.indexOf('\n') + 1))),
    formatSetting('core.repositoryFormatVersion', '1'),
    formatSetting('core.bare', 'false'),
    // Its refs do not reach all of the user's objects, so it must never clean up after them.
    formatSetting('extensions.preciousObjects', 'true'),
    formatSetting('gc.auto', '0'),
    formatSetting('maintenance.auto', 'false'),
  ].join('');
}

/** Gives the work tree at `top` a new git folder, with `commit` as its detached HEAD and a copy of the user's refs. */
export async function makePrivateGit(source: Git, top: string, gitDir: string, commit: string): Promise<Git> {
  const [config, refs] = await Promise.all([
    buildConfig(source),
    source.readBytes(['for-each-ref', '--format=%(objectname) %(refname)', 'refs/heads', 'refs/remotes', 'refs/tags']),
  ]);
  // The index goes first, because after a crash a git folder that has one is taken to be whole.
  for (const path of [join(gitDir, 'index'), gitDir, join(top, '.git')]) rmSync(path, { recursive: true, force: true });
  for (const name of ['heads', 'tags']) mkdirSync(join(gitDir, 'refs', name), { recursive: true });
  symlinkSync(join(source.commonDir, 'objects'), join(gitDir, 'objects'));
  for (const name of COPIED_PATHS.filter((name) => existsSync(join(source.commonDir, name))))
    cpSync(join(source.commonDir, name), join(gitDir, name), { recursive: true });
  shareGitCryptKeys(source, gitDir);
  writeFile(join(gitDir, 'config'), config);
  writeFile(join(gitDir, 'packed-refs'), refs);
  writeFile(join(gitDir, 'HEAD'), `${commit}\n`);
  writeFile(join(top, '.git'), `gitdir: ${gitDir}\n`);
  return source.openWorktree(top);
}
