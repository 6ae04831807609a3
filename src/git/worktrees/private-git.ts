// A worker's git folder. A linked worktree would share the user's stash and branches; this shares only the objects.
import { cpSync, existsSync, mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { writeFile } from '../../base/files.js';
import { fields, type Git } from '../git.js';
import { shareKeys } from './linked.js';

const COPIED = ['hooks', 'info', 'shallow'];
/** Git reads extensions from no included file, and an identity may be set only for the user's own folder. */
const CARRIED = String.raw`^(extensions\.(objectformat|partialclone)|user\.(name|email))$`;

const quoted = (value: string) => `"${value.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')}"`;

function entry(name: string, value: string): string {
  const [section, key] = name.split('.');
  return `[${section}]\n\t${key} = ${quoted(value)}\n`;
}

async function configFor(source: Git): Promise<string> {
  const carried = fields(await source.run(['config', '-z', '--get-regexp', CARRIED], { allow: [1] }));
  return [
    entry('lfs.storage', join(source.commonDir, 'lfs')),
    entry('include.path', join(source.commonDir, 'config')),
    entry('include.path', join(source.gitDir, 'config.worktree')),
    ...carried.map((line) => entry(line.split('\n', 1)[0] ?? '', line.slice(line.indexOf('\n') + 1))),
    entry('core.repositoryFormatVersion', '1'),
    entry('core.bare', 'false'),
    // Its refs do not reach all of the user's objects, so it must never clean up after them.
    entry('extensions.preciousObjects', 'true'),
    entry('gc.auto', '0'),
    entry('maintenance.auto', 'false'),
  ].join('');
}

/** Gives the work tree at `top` a new git folder, with `commit` as its detached HEAD and a copy of the user's refs. */
export async function makePrivateGit(source: Git, top: string, gitDir: string, commit: string): Promise<Git> {
  const [config, refs] = await Promise.all([
    configFor(source),
    source.readBytes(['for-each-ref', '--format=%(objectname) %(refname)', 'refs/heads', 'refs/remotes', 'refs/tags']),
  ]);
  for (const path of [gitDir, join(top, '.git')]) rmSync(path, { recursive: true, force: true });
  for (const name of ['heads', 'tags']) mkdirSync(join(gitDir, 'refs', name), { recursive: true });
  symlinkSync(join(source.commonDir, 'objects'), join(gitDir, 'objects'));
  for (const name of COPIED.filter((name) => existsSync(join(source.commonDir, name))))
    cpSync(join(source.commonDir, name), join(gitDir, name), { recursive: true });
  shareKeys(source, gitDir);
  writeFile(join(gitDir, 'config'), config);
  writeFile(join(gitDir, 'packed-refs'), refs);
  writeFile(join(gitDir, 'HEAD'), `${commit}\n`);
  writeFile(join(top, '.git'), `gitdir: ${gitDir}\n`);
  return source.linked(top);
}
