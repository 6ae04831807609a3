// Brings a collection onto this machine, and runs nothing of it.
import { existsSync, mkdirSync, readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { extract, type ReadEntry } from 'tar';
import { HatsError, messageOf } from '../../base/errors.js';
import { writeFile } from '../../base/files.js';
import { LIMITS } from '../../base/limits.js';
import { capture } from '../../process/capture.js';
import type { Supervisor } from '../../process/supervisor.js';

export interface Fetched {
  folder: string;
  /** Where it came from, with no password. */
  source: string;
  /** The commit, or the file that npm gave. */
  revision?: string;
  name: string;
}

const TARBALL = /\.(tgz|tar\.gz)$/;
const GIT_URL = /^(git\+)?(https?|ssh|git|file):\/\/|^[\w.-]+@[\w.-]+:/;
/** No more than a name and a version, since npm builds a package that comes from git or a folder. */
const PACKAGE = /^(?:npm:)?((?:@\w[\w.-]*\/)?\w[\w.-]*(?:@[\w^~<>=*][\w.+^~<>=* -]*)?)$/;

const withoutLogin = (text: string) => text.replace(/(?<=https?:\/\/)[^/@\s]*@/g, '');
const nameOf = (source: string) =>
  (source.split(/[/:]/).findLast(Boolean) ?? '').replace(/\.git$|(-\d+\.\d+\.\d+.*)?\.(tgz|tar\.gz)$|@.*/, '');

export async function fetchCollection(typed: string, cwd: string, supervisor: Supervisor): Promise<Fetched> {
  const scratch = join(supervisor.tempDir, 'fetched');
  mkdirSync(scratch);
  const run = async (command: string, ...args: string[]) => {
    // npm reads the project's settings for its registries.
    const where = command === 'npm' ? cwd : scratch;
    const { code, stdout, said } = await capture(supervisor, {
      command,
      args,
      cwd: where,
      env: { GIT_TERMINAL_PROMPT: '0' },
    });
    if (code !== 0) throw new HatsError(withoutLogin(`${typed} could not be fetched. ${command} said:\n${said}`));
    return stdout.trim();
  };
  const unpacked = (file: string, strip: number) => unpack(file, join(supervisor.tempDir, 'unpacked'), strip);

  const path = resolve(cwd, typed);
  if (existsSync(path) && /\.(ya?ml|md)$/.test(path) && statSync(path).isFile())
    throw new HatsError(`${typed} is one file, and a collection is a folder. Add its folder, or run it with -c.`);
  if (existsSync(path))
    return { folder: statSync(path).isDirectory() ? path : unpacked(path, 1), source: path, name: nameOf(path) };

  const source = withoutLogin(typed);
  if (GIT_URL.test(typed) && !TARBALL.test(typed)) {
    const [url = '', ref] = typed.replace(/^git\+/, '').split('#');
    await run('git', 'clone', '--quiet', '--bare', '--template=', '--', url, '.');
    const revision = await run('git', 'rev-parse', '--verify', '--end-of-options', `${ref || 'HEAD'}^{commit}`).catch(
      () => {
        throw new HatsError(
          `${withoutLogin(url)} has no "${ref || 'HEAD'}". Name a branch, a tag or a commit after the #.`,
        );
      },
    );
    // A filter is a program that the repository's attributes choose.
    writeFile(join(scratch, 'info/attributes'), '* -filter -export-subst -export-ignore\n');
    await run('git', 'archive', '--output=files.tar', revision);
    return { folder: unpacked(join(scratch, 'files.tar'), 0), source, revision, name: nameOf(url) };
  }

  const spec = /^https?:/.test(typed) ? typed : TARBALL.test(typed) ? undefined : PACKAGE.exec(typed)?.[1];
  if (!spec || existsSync(resolve(cwd, spec)))
    throw new HatsError(`${source} is not a folder, a tarball, a git URL or an npm package. Check the path.`);
  await run('npm', 'pack', '--ignore-scripts', `--pack-destination=${scratch}`, '--', spec);
  const [revision = ''] = readdirSync(scratch);
  return { folder: unpacked(join(scratch, revision), 1), source, revision, name: nameOf(spec) };
}

function unpack(file: string, folder: string, strip: number): string {
  let [files, bytes] = [0, 0];
  const fits = () => files <= LIMITS.collection.files && bytes <= LIMITS.collection.bytes;
  const filter = (_: string, { size }: Pick<ReadEntry, 'size'>) => {
    files++;
    bytes += size;
    return fits();
  };
  mkdirSync(folder);
  try {
    // Strictly, an entry that would be written outside the folder is an error.
    extract({ file, cwd: folder, strip, filter, sync: true, strict: true, preserveOwner: false });
  } catch (error) {
    throw new HatsError(
      `The collection cannot be unpacked (${messageOf(error)}). It must hold no path or link that leads out of it.`,
    );
  }
  if (!fits()) throw tooLarge();
  return folder;
}

export const tooLarge = () =>
  new HatsError('The collection is past the limit of 2,000 files and 20 MB. Add a folder that holds only the presets.');
