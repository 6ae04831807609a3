import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { getErrorMessage, HatsError } from '../base/errors.js';
import { isDiskFull } from '../base/files.js';
import { decodeLossless, encodeLossless } from '../base/lossless-utf8.js';
import { ShellPool } from '../process/shell-pool.js';

/** These settings ensure that hats's git commands never run the user's hooks, prompt the user, or write extra files. */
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

const ENVIRONMENT = {
  GIT_AUTHOR_NAME: 'hats',
  GIT_AUTHOR_EMAIL: 'hats@localhost',
  GIT_COMMITTER_NAME: 'hats',
  GIT_COMMITTER_EMAIL: 'hats@localhost',
  // If hats is started from a git hook, these variables would point git at the wrong repository or index.
  GIT_DIR: undefined,
  GIT_WORK_TREE: undefined,
  GIT_INDEX_FILE: undefined,
  GIT_OPTIONAL_LOCKS: '0',
  GIT_TERMINAL_PROMPT: '0',
  // hats recognizes some of git's messages by their text.
  LANGUAGE: 'en',
};

const NO_REPOSITORY = /not a git repository \(or any|must be run in a work tree|git: (command )?not found/i;

export interface GitOptions {
  input?: string | Buffer;
  /** The path of an index file to use instead of the user's. */
  index?: string;
  /** More settings, each as `name=value`. */
  settings?: string[];
  /** Exit codes other than 0 that are an answer and not an error. */
  allowedExitCodes?: number[];
  /** Receives the output as it arrives. If this is set, the command returns no output. */
  onOutput?(chunk: Buffer): void;
}

/** Splits the NUL-separated output of a command that was given `-z`. */
export const splitNulFields = (output: string) => output.split('\0').filter(Boolean);
/** Builds the NUL-separated input of a command that is given `-z`. */
export const joinNulFields = (items: string[]) => items.map((item) => `${item}\0`).join('');

const toConfigFlags = (settings: string[]) => settings.flatMap((setting) => ['-c', setting]);

/** Runs git in one work tree, under hats's own identity. Commands run at the root, so paths are relative to the root. */
export class Git {
  #version?: string;

  private constructor(
    /** The root folder of the work tree. */
    readonly root: string,
    /** This work tree's own git folder. */
    readonly gitDir: string,
    /** The git folder that all work trees of the repository share. */
    readonly commonDir: string,
    /** The working directory, relative to the root. */
    readonly prefix: string,
    private readonly shells: ShellPool,
  ) {}

  get cwd(): string {
    return resolve(this.root, this.prefix);
  }

  /** Returns undefined if `cwd` is not in a repository, or git is not installed. Throws if git fails for another reason. */
  static async open(cwd: string, env: NodeJS.ProcessEnv): Promise<Git | undefined> {
    const probe = new Git(cwd, '', '', '', new ShellPool({ ...env, ...ENVIRONMENT }));
    const output = await probe
      .run(['rev-parse', '--show-toplevel', '--absolute-git-dir', '--git-common-dir'])
      .catch((error) => {
        if (NO_REPOSITORY.test(getErrorMessage(error))) return '';
        const reason = getErrorMessage(error).replace(/^git \S+ failed: /, '');
        throw new HatsError(`git will not start in ${cwd}. Fix what it says, and try again:\n${reason}`);
      });
    const [top, gitDir, commonDir] = output.split('\n');
    if (!top || !gitDir || !commonDir) return undefined;
    const realCwd = realpathSync(cwd);
    return new Git(top, gitDir, resolve(realCwd, commonDir), relative(top, realCwd), probe.shells);
  }

  /** Opens a repository by its git folder, for work on refs and objects. Returns undefined if it is not there. */
  static openRepository(commonDir: string | undefined, env: NodeJS.ProcessEnv): Git | undefined {
    if (!commonDir || !existsSync(join(commonDir, 'HEAD'))) return undefined;
    return new Git(commonDir, commonDir, commonDir, '', new ShellPool({ ...env, ...ENVIRONMENT }));
  }

  /** Opens the repository whose root is `folder`, such as a submodule. Returns undefined if there is none. */
  async openNested(folder: string): Promise<Git | undefined> {
    const nested = await Git.open(folder, this.shells.env).catch(() => undefined);
    return nested?.root === realpathSync(folder) ? nested : undefined;
  }

  /** Returns a Git for the corresponding working directory in the linked worktree at `path`. */
  openWorktree(path: string): Git {
    const top = realpathSync(path);
    const gitDir = resolve(top, readFileSync(join(top, '.git'), 'utf8').replace(/^gitdir: |\n$/g, ''));
    return new Git(top, gitDir, this.commonDir, this.prefix, this.shells);
  }

  /** Returns a Git for the same repository that uses `folder` as its work tree. */
  withWorkTree(folder: string): Git {
    return new Git(folder, this.gitDir, this.commonDir, '', this.shells);
  }

  /** Runs a git command and returns its output as text. Bytes that are not UTF-8 survive being given back as input. */
  async run(args: string[], options?: GitOptions): Promise<string> {
    return decodeLossless(await this.readBytes(args, options));
  }

  async readBytes(
    args: string[],
    { input = '', index, settings = [], allowedExitCodes = [], onOutput }: GitOptions = {},
  ): Promise<Buffer> {
    // Both folders are named explicitly, because an agent may have removed a worktree's .git file.
    const location = { GIT_DIR: this.gitDir || undefined, GIT_WORK_TREE: this.gitDir ? this.root : undefined };
    const chunks: Buffer[] = [];
    const { exitCode, stderr } = await this.shells.run({
      argv: ['git', ...toConfigFlags([...SETTINGS, ...settings]), ...args],
      cwd: this.root,
      env: { ...location, GIT_INDEX_FILE: index },
      input: typeof input === 'string' ? encodeLossless(input) : input,
      onOutput: onOutput ?? ((chunk) => chunks.push(chunk)),
    });
    if (exitCode === 0 || allowedExitCodes.includes(exitCode)) return Buffer.concat(chunks);
    const reason = stderr.trim() || `it exited with code ${exitCode}`;
    throw new HatsError(`git ${args[0]} failed: ${reason}${this.#describeFullDisk(index)}`);
  }

  /** Git often reports a full disk only as "unable to write". Returns a line that explains it, or an empty string. */
  #describeFullDisk(index: string | undefined): string {
    const folders = [this.root, this.commonDir, index && dirname(index)];
    const fullFolder = folders.find((folder) => folder && isDiskFull(folder));
    return fullFolder ? `\nThe disk that holds ${fullFolder} is full. Free some space.` : '';
  }

  /** Starts a command that is fed step by step. It runs in its own process group, and must end when its input does. */
  spawn(args: string[]): ChildProcessWithoutNullStreams {
    const env = { ...this.shells.env, GIT_DIR: this.gitDir, GIT_WORK_TREE: this.root };
    const child = spawn('git', [...toConfigFlags(SETTINGS), ...args], { cwd: this.root, env, detached: true });
    // The caller learns of a failure from the end of the output.
    for (const source of [child, child.stdin]) source.on('error', () => {});
    return child;
  }

  /** Returns whether git is at least this version. */
  async hasVersion(major: number, minor: number): Promise<boolean> {
    this.#version ??= await this.runTrimmed(['version']);
    const [actualMajor = 0, actualMinor = 0] = this.#version.match(/\d+/g)?.map(Number) ?? [];
    return actualMajor > major || (actualMajor === major && actualMinor >= minor);
  }

  /** Returns the name of the checked-out branch, or undefined if HEAD is detached. */
  async currentBranch(): Promise<string | undefined> {
    const ref = await this.runTrimmed(['symbolic-ref', '--quiet', 'HEAD'], { allowedExitCodes: [1] });
    return ref.replace(/^refs\/heads\//, '') || undefined;
  }

  /** Runs a git command and returns its output without surrounding white space. */
  async runTrimmed(args: string[], options?: GitOptions): Promise<string> {
    return (await this.run(args, options)).trim();
  }

  /** Returns the id of the object that `name` refers to, or undefined if there is none. */
  async resolve(name: string): Promise<string | undefined> {
    return (await this.runTrimmed(['rev-parse', '--quiet', '--verify', name], { allowedExitCodes: [1] })) || undefined;
  }

  /** Creates a commit object and returns its id. No branch moves. */
  createCommit(tree: string, parent: string | undefined, message: string): Promise<string> {
    return this.runTrimmed(['commit-tree', tree, ...(parent ? ['-p', parent] : [])], { input: message });
  }

  /** Creates the ref `folder/wanted`, with a numeric suffix if that name exists. Returns the name used, without the folder. */
  async createRef(folder: string, wanted: string, commit: string): Promise<string> {
    const create = (name: string) => this.run(['update-ref', `${folder}/${name}`, commit, '']).then(() => name);
    return create(wanted).catch(async () => {
      const existingRefs = await this.listRefs(folder);
      return create(findUnusedName(wanted, (name) => existingRefs.includes(`${folder}/${name}`)));
    });
  }

  async listRefs(folder: string): Promise<string[]> {
    return (await this.run(['for-each-ref', '--format=%(refname)', folder])).split('\n').filter(Boolean);
  }

  /** Converts a path relative to the repository's root into an absolute path. It returns bytes, as names need not be UTF-8. */
  toDiskPath(path: string): Buffer {
    return encodeLossless(`${this.root}/${path}`);
  }

  /** Makes a path from the working directory relative to the repository's root. Returns undefined if it is outside. */
  toRepositoryPath(path: string): string | undefined {
    const relativePath = relative(this.root, resolve(this.root, this.prefix, path));
    return relativePath === '..' || relativePath.startsWith('../') ? undefined : relativePath;
  }
}

/** Returns the first of `wanted`, `wanted.1`, `wanted.2` and so on that is not taken. */
export function findUnusedName(wanted: string, isTaken: (name: string) => boolean): string {
  let name = wanted;
  for (let suffix = 1; isTaken(name); suffix++) name = `${wanted}.${suffix}`;
  return name;
}

/** Returns the folder of refs in which a run keeps its checkpoints and other saved state. */
export const getRunRefsFolder = (runId: string) => `refs/hats/${runId}`;
