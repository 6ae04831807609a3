import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { HatsError, messageOf } from '../base/errors.js';
import { isDiskFull } from '../base/files.js';
import { decodeLossless, encodeLossless } from '../base/lossless-utf8.js';
import { ShellPool } from '../process/shell-pool.js';

/** Nothing of the user's may run, prompt or be written because hats used git. */
const SETTINGS = [
  'core.hooksPath=/dev/null',
  'core.fsmonitor=false',
  'core.splitIndex=false',
  'core.untrackedCache=false',
  'core.safecrlf=false',
  'core.quotePath=false',
  'core.ignoreStat=false',
  'index.sparse=false',
  'commit.gpgSign=false',
  'submodule.recurse=false',
  'gc.auto=0',
  // The user's own git commands hold these locks for a moment.
  'core.filesRefLockTimeout=3000',
  'core.packedRefsTimeout=10000',
];

const IDENTITY = { NAME: 'hats', EMAIL: 'hats@localhost' };
const ENVIRONMENT = {
  ...Object.fromEntries(
    ['AUTHOR', 'COMMITTER'].flatMap((who) =>
      Object.entries(IDENTITY).map(([key, value]) => [`GIT_${who}_${key}`, value]),
    ),
  ),
  // In a hook, these would lead git elsewhere.
  GIT_DIR: undefined,
  GIT_WORK_TREE: undefined,
  GIT_INDEX_FILE: undefined,
  GIT_OPTIONAL_LOCKS: '0',
  GIT_TERMINAL_PROMPT: '0',
  // Some of its messages are read.
  LANGUAGE: 'en',
};

const NO_REPOSITORY = /not a git repository \(or any|must be run in a work tree|git: (command )?not found/i;

export interface GitOptions {
  input?: string | Buffer;
  /** A private index to use. */
  index?: string;
  /** More settings, each as `name=value`. */
  settings?: string[];
  /** Exit codes other than 0 that are an answer and not an error. */
  allow?: number[];
  /** Takes the output as it comes. It is then not returned. */
  onOutput?(chunk: Buffer): void;
}

export const fields = (output: string) => output.split('\0').filter(Boolean);
export const joinFields = (items: string[]) => items.map((item) => `${item}\0`).join('');

const asFlags = (settings: string[]) => settings.flatMap((setting) => ['-c', setting]);

/** One work tree of a git repository. */
export class Git {
  #version?: string;

  private constructor(
    readonly top: string,
    /** This work tree's git folder, and the one that all of the repository's share. */
    readonly gitDir: string,
    readonly commonDir: string,
    /** The working directory, from `top`. */
    readonly prefix: string,
    private readonly shells: ShellPool,
  ) {}

  get cwd(): string {
    return resolve(this.top, this.prefix);
  }

  /** Nothing where `cwd` is in no repository, or git is not installed. If git refuses to start, that is an error. */
  static async open(cwd: string, env: NodeJS.ProcessEnv): Promise<Git | undefined> {
    const probe = new Git(cwd, '', '', '', new ShellPool({ ...env, ...ENVIRONMENT }));
    const output = await probe
      .run(['rev-parse', '--show-toplevel', '--absolute-git-dir', '--git-common-dir'])
      .catch((error) => {
        if (NO_REPOSITORY.test(messageOf(error))) return '';
        const said = messageOf(error).replace(/^git \S+ failed: /, '');
        throw new HatsError(`git will not start in ${cwd}. Fix what it says, and try again:\n${said}`);
      });
    const [top, gitDir, commonDir] = output.split('\n');
    if (!top || !gitDir || !commonDir) return undefined;
    const here = realpathSync(cwd);
    return new Git(top, gitDir, resolve(here, commonDir), relative(top, here), probe.shells);
  }

  /** Opens a repository by its git folder, for work on refs and objects. Returns undefined if it is not there. */
  static forRepository(commonDir: string | undefined, env: NodeJS.ProcessEnv): Git | undefined {
    if (!commonDir || !existsSync(join(commonDir, 'HEAD'))) return undefined;
    return new Git(commonDir, commonDir, commonDir, '', new ShellPool({ ...env, ...ENVIRONMENT }));
  }

  /** Opens the repository whose top is `folder`, such as a submodule. Returns undefined if there is none. */
  async openNested(folder: string): Promise<Git | undefined> {
    const nested = await Git.open(folder, this.shells.env).catch(() => undefined);
    return nested?.top === realpathSync(folder) ? nested : undefined;
  }

  /** The same working directory in the worktree at `path`. */
  linked(path: string): Git {
    const top = realpathSync(path);
    const gitDir = resolve(top, readFileSync(join(top, '.git'), 'utf8').replace(/^gitdir: |\n$/g, ''));
    return new Git(top, gitDir, this.commonDir, this.prefix, this.shells);
  }

  /** The same repository, with the files in `folder` for its work tree. */
  over(folder: string): Git {
    return new Git(folder, this.gitDir, this.commonDir, '', this.shells);
  }

  /** Runs a git command and returns its output as text. Bytes that are not UTF-8 survive being given back as input. */
  async run(args: string[], options?: GitOptions): Promise<string> {
    return decodeLossless(await this.readBytes(args, options));
  }

  async readBytes(
    args: string[],
    { input = '', index, settings = [], allow = [], onOutput }: GitOptions = {},
  ): Promise<Buffer> {
    // Named outright: an agent may have removed a worktree's .git.
    const place = { GIT_DIR: this.gitDir || undefined, GIT_WORK_TREE: this.gitDir ? this.top : undefined };
    const chunks: Buffer[] = [];
    const { exitCode, stderr } = await this.shells.run({
      words: ['git', ...asFlags([...SETTINGS, ...settings]), ...args],
      cwd: this.top,
      env: { ...place, GIT_INDEX_FILE: index },
      input: typeof input === 'string' ? encodeLossless(input) : input,
      onOutput: onOutput ?? ((chunk) => chunks.push(chunk)),
    });
    if (exitCode === 0 || allow.includes(exitCode)) return Buffer.concat(chunks);
    const said = stderr.trim() || `it exited with code ${exitCode}`;
    // Git often says only that it was "unable to write".
    const full = [this.top, this.commonDir, index && dirname(index)].find((folder) => folder && isDiskFull(folder));
    throw new HatsError(
      `git ${args[0]} failed: ${said}${full ? `\nThe disk that holds ${full} is full. Free some space.` : ''}`,
    );
  }

  /** Starts a command that is fed step by step. It runs in its own process group, and must end when its input does. */
  spawn(args: string[]): ChildProcessWithoutNullStreams {
    const env = { ...this.shells.env, GIT_DIR: this.gitDir, GIT_WORK_TREE: this.top };
    const child = spawn('git', [...asFlags(SETTINGS), ...args], { cwd: this.top, env, detached: true });
    // The caller learns of a failure from the end of the output.
    for (const source of [child, child.stdin]) source.on('error', () => {});
    return child;
  }

  async hasVersion(major: number, minor: number): Promise<boolean> {
    this.#version ??= await this.line(['version']);
    const [found = 0, foundMinor = 0] = this.#version.match(/\d+/g)?.map(Number) ?? [];
    return found > major || (found === major && foundMinor >= minor);
  }

  /** Returns the name of the checked-out branch, or undefined if HEAD is detached. */
  async currentBranch(): Promise<string | undefined> {
    const ref = await this.line(['symbolic-ref', '--quiet', 'HEAD'], { allow: [1] });
    return ref.replace(/^refs\/heads\//, '') || undefined;
  }

  async line(args: string[], options?: GitOptions): Promise<string> {
    return (await this.run(args, options)).trim();
  }

  /** The object that `name` stands for, if there is one. */
  async resolve(name: string): Promise<string | undefined> {
    return (await this.line(['rev-parse', '--quiet', '--verify', name], { allow: [1] })) || undefined;
  }

  commit(tree: string, parent: string | undefined, message: string): Promise<string> {
    return this.line(['commit-tree', tree, ...(parent ? ['-p', parent] : [])], { input: message });
  }

  /** Makes a ref, under another name if this one is taken: no ref is ever moved. Returns the name that it used. */
  async createRef(folder: string, wanted: string, commit: string): Promise<string> {
    const create = (name: string) => this.run(['update-ref', `${folder}/${name}`, commit, '']).then(() => name);
    return create(wanted).catch(async () => {
      const taken = await this.refsIn(folder);
      return create(unusedName(wanted, (name) => taken.includes(`${folder}/${name}`)));
    });
  }

  async refsIn(folder: string): Promise<string[]> {
    return (await this.run(['for-each-ref', '--format=%(refname)', folder])).split('\n').filter(Boolean);
  }

  /** The place on disk of a path as git lists it. */
  pathOf(listed: string): Buffer {
    return encodeLossless(`${this.top}/${listed}`);
  }

  /** How git lists a path that is relative to the working directory; nothing if it is outside the work tree. */
  listed(path: string): string | undefined {
    const inside = relative(this.top, resolve(this.top, this.prefix, path));
    return inside === '..' || inside.startsWith('../') ? undefined : inside;
  }
}

export function unusedName(wanted: string, isTaken: (name: string) => boolean): string {
  let name = wanted;
  for (let suffix = 1; isTaken(name); suffix++) name = `${wanted}.${suffix}`;
  return name;
}

export const refsOf = (runId: string) => `refs/hats/${runId}`;
