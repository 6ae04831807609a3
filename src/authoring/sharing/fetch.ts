// Downloads or unpacks a collection (a folder of shared presets) without running any of its code.
import { existsSync, mkdirSync, readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { extract, type ReadEntry } from 'tar';
import { getErrorMessage, HatsError } from '../../base/errors.js';
import { writeFile } from '../../base/files.js';
import { LIMITS } from '../../base/limits.js';
import { captureOutput } from '../../process/capture.js';
import type { Supervisor } from '../../process/supervisor.js';

export interface FetchedCollection {
  folder: string;
  /** Where the collection came from, with any credentials removed. */
  source: string;
  /** The git commit, or the name of the tarball that npm downloaded. */
  revision?: string;
  name: string;
}

const TARBALL = /\.(tgz|tar\.gz)$/;
const GIT_URL = /^(git\+)?(https?|ssh|git|file):\/\/|^[\w.-]+@[\w.-]+:/;
/** Matches only a package name and version, because npm runs build scripts for a package from git or a folder. */
const PACKAGE = /^(?:npm:)?((?:@\w[\w.-]*\/)?\w[\w.-]*(?:@[\w^~<>=*][\w.+^~<>=* -]*)?)$/;

/** A password may itself contain `@`, so everything up to the last one before the path goes. */
const removeCredentials = (text: string) => text.replace(/(?<=https?:\/\/)[^/\s]*@/g, '');
/** Takes the last part of a path or URL, without `.git`, a tarball's version and extension, or an `@version`. */
const deriveCollectionName = (source: string) =>
  (source.split(/[/:]/).findLast(Boolean) ?? '').replace(/\.git$|(-\d+\.\d+\.\d+.*)?\.(tgz|tar\.gz)$|@.*/, '');

/** `location` is a folder, a tarball, a git URL with an optional `#ref`, or an npm package. */
export async function fetchCollection(
  location: string,
  cwd: string,
  supervisor: Supervisor,
): Promise<FetchedCollection> {
  const scratch = join(supervisor.tempDir, 'fetched');
  mkdirSync(scratch);
  const run = async (command: string, ...args: string[]) => {
    // npm reads the project's settings for its registries.
    const where = command === 'npm' ? cwd : scratch;
    const { code, stdout, output } = await captureOutput(supervisor, {
      command,
      args,
      cwd: where,
      env: { GIT_TERMINAL_PROMPT: '0' },
    });
    if (code !== 0)
      throw new HatsError(removeCredentials(`${location} could not be fetched. ${command} said:\n${output}`));
    return stdout.trim();
  };
  // `strip` is 1 for a tarball that wraps its files in one folder, as npm's do, and 0 for the output of `git archive`.
  const unpackToTemp = (file: string, strip: number) => unpack(file, join(supervisor.tempDir, 'unpacked'), strip);

  const path = resolve(cwd, location);
  if (existsSync(path) && /\.(ya?ml|md)$/.test(path) && statSync(path).isFile())
    throw new HatsError(`${location} is one file, and a collection is a folder. Add its folder, or run it with -c.`);
  if (existsSync(path))
    return {
      folder: statSync(path).isDirectory() ? path : unpackToTemp(path, 1),
      source: path,
      name: deriveCollectionName(path),
    };

  const source = removeCredentials(location);
  if (GIT_URL.test(location) && !TARBALL.test(location)) {
    const [url = '', ref] = location.replace(/^git\+/, '').split('#');
    // A bare clone checks nothing out, and the empty template gives it no hooks.
    await run('git', 'clone', '--quiet', '--bare', '--template=', '--', url, '.');
    const revision = await run('git', 'rev-parse', '--verify', '--end-of-options', `${ref || 'HEAD'}^{commit}`).catch(
      () => {
        throw new HatsError(
          `${removeCredentials(url)} has no "${ref || 'HEAD'}". Name a branch, a tag or a commit after the #.`,
        );
      },
    );
    // Filters are turned off, because the repository's attributes could use one to run a program.
    // The export attributes are turned off too, so that the archive holds every file as it was committed.
    writeFile(join(scratch, 'info/attributes'), '* -filter -export-subst -export-ignore\n');
    await run('git', 'archive', '--output=files.tar', revision);
    return { folder: unpackToTemp(join(scratch, 'files.tar'), 0), source, revision, name: deriveCollectionName(url) };
  }

  const spec = parseNpmSpec(location);
  // npm would take a spec that is also a local path for a folder, and run its build scripts.
  if (!spec || existsSync(resolve(cwd, spec)))
    throw new HatsError(`${source} is not a folder, a tarball, a git URL or an npm package. Check the path.`);
  await run('npm', 'pack', '--ignore-scripts', `--pack-destination=${scratch}`, '--', spec);
  const [revision = ''] = readdirSync(scratch);
  return { folder: unpackToTemp(join(scratch, revision), 1), source, revision, name: deriveCollectionName(spec) };
}

/** Returns the argument for `npm pack`: the URL of a tarball, or a package. A local tarball's name is neither. */
function parseNpmSpec(location: string): string | undefined {
  if (/^https?:/.test(location)) return location;
  if (TARBALL.test(location)) return undefined;
  return PACKAGE.exec(location)?.[1];
}

/** Extracts a tarball into `folder`, dropping the first `strip` parts of each path. Returns `folder`. */
function unpack(file: string, folder: string, strip: number): string {
  let files = 0;
  let bytes = 0;
  const isWithinLimit = () => files <= LIMITS.collection.files && bytes <= LIMITS.collection.bytes;
  const filter = (_: string, { size }: Pick<ReadEntry, 'size'>) => {
    files++;
    bytes += size;
    return isWithinLimit();
  };
  mkdirSync(folder);
  try {
    // With `strict`, an entry that would be written outside the folder is an error.
    extract({ file, cwd: folder, strip, filter, sync: true, strict: true, preserveOwner: false });
  } catch (error) {
    throw new HatsError(
      `The collection cannot be unpacked (${getErrorMessage(error)}). It must not contain a path or link that leads outside it.`,
    );
  }
  if (!isWithinLimit()) throw createTooLargeError();
  return folder;
}

export const createTooLargeError = () =>
  new HatsError(
    'The collection is over the limit of 2,000 files or 20 MB. Add a folder that contains only the presets.',
  );
