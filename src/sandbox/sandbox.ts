// Starts programs under bubblewrap. A Policy decides what each program may write, read and reach.
import { existsSync, mkdirSync, mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { quote } from 'shlex';
import { getErrorMessage } from '../base/errors.js';
import { writeFile } from '../base/files.js';
import { directLauncher, type Launcher, type Program } from '../process/launcher.js';
import { removeFolder } from '../process/remove-folder.js';
import { SandboxError } from '../process/sandbox-error.js';
import { findExecutable } from '../process/which.js';
import { Broker, type FileRules } from './broker-client.js';
import { buildNpmWrapper, buildStartupScript } from './script.js';

/** Makes the real path `from` appear at the path `to` inside the sandbox. */
export interface Mount {
  from: string;
  to: string;
  writable?: boolean;
}

/** The rules for one launch of one program. */
export interface Rules extends FileRules {
  env: NodeJS.ProcessEnv;
  /** The hosts that the program may reach. */
  hosts: string[];
  /** The mounts are made in order, after the other rules, and so override them. */
  mounts: Mount[];
  /** Called once the program and everything that it started have ended. */
  afterExit(): Promise<void>;
}

export interface Policy {
  /** `launchFolder` is a scratch folder for this launch. The program's `$TMPDIR` is the folder `tmp` in it. */
  buildRules(program: Program, launchFolder: string): Promise<Rules>;
  onHostRefused(host: string): void;
}

/** The programs that the sandbox needs, each with the Debian package that provides it. */
const REQUIRED_PROGRAMS = { bwrap: 'bubblewrap', socat: 'socat', rg: 'ripgrep', bash: 'bash' };
/** In the library's command line, this argument follows the last mount. */
const AFTER_MOUNTS = ' --dev /dev ';

export function checkInstalled(env: NodeJS.ProcessEnv): void {
  if (process.platform !== 'linux') throw new SandboxError('it works only on Linux. Run hats in a container instead.');
  const missing = Object.entries(REQUIRED_PROGRAMS)
    .filter(([program]) => !findExecutable(program, '/', env))
    .map(([, packageName]) => packageName);
  if (missing.length > 0)
    throw new SandboxError(`it needs ${missing.join(', ')}. On Debian or Ubuntu: apt install ${missing.join(' ')}`);
}

export class Sandbox {
  /** A broker's allowed hosts are fixed, so there is one broker for each list of hosts. */
  readonly #brokers = new Map<string, Broker>();

  /** The brokers run with `env`, which marks them as processes of the run. Its PATH must be safe from the agent. */
  constructor(
    private readonly policy: Policy,
    private readonly tempDir: string,
    private readonly env: NodeJS.ProcessEnv,
  ) {}

  readonly launcher: Launcher = async (program) => {
    if (program.outsideSandbox) return directLauncher({ ...program, env: { ...program.env, PATH: this.env.PATH } });
    // A missing command or folder, or a bad argument, is not the sandbox's fault. Each must fail as it does without a
    // sandbox, and not as a SandboxError.
    if (!findExecutable(program.command, program.cwd, program.env) || !existsSync(program.cwd))
      throw Object.assign(new Error('it was not found'), { code: 'ENOENT' });
    if (program.args.some((arg) => arg.includes('\0'))) throw new Error('its command line holds a null character');
    try {
      return await this.#start(program);
    } catch (error) {
      throw new SandboxError(getErrorMessage(error));
    }
  };

  async close(): Promise<void> {
    await Promise.all([...this.#brokers.values()].map((broker) => broker.close()));
  }

  async #start(program: Program): ReturnType<Launcher> {
    const files = createLaunchFolder(this.tempDir);
    const rules = await this.policy.buildRules(program, files.folder);
    await this.#writeScripts(program, rules, files);
    // Until the program is inside the sandbox, no command may be looked up on a PATH that the agent can write to.
    const env = { ...rules.env, PATH: this.env.PATH };
    const child = await directLauncher({ ...program, command: '/bin/sh', args: [files.launchScript], env });

    let firstError = '';
    child.stderr.on('data', (chunk: Buffer) => {
      firstError ||= chunk.toString();
    });
    const finish = async (exitedByItself: boolean) => {
      try {
        if (exitedByItself && !existsSync(files.startedFile))
          throw new SandboxError(firstError || 'bubblewrap printed no error.');
        await rules.afterExit();
      } finally {
        await removeFolder(files.folder);
      }
    };
    return { ...child, finish };
  }

  /** Writes the launch script, which starts bubblewrap, and the startup script, which bubblewrap runs inside. */
  async #writeScripts(program: Program, rules: Rules, files: LaunchFiles): Promise<void> {
    const { env, hosts, readOnly, hide } = rules;
    const { binDir, tempDir, startedFile } = files;
    const npmPath = findExecutable('npm', program.cwd, env);
    if (npmPath) writeFile(join(binDir, 'npm'), buildNpmWrapper(npmPath), 0o755);
    const innerProgram = { ...program, env: { PATH: `${binDir}:${env.PATH}` } };
    writeFile(files.startupScript, buildStartupScript(innerProgram, { hosts, tempDir, startedFile }));

    const fileRules = { write: [...rules.write, tempDir, files.stateDir], readOnly, hide };
    const commandLine = await this.#getBroker(hosts).wrap(`exec /bin/sh ${quote(files.startupScript)}`, fileRules);
    // If bubblewrap ended on TERM, the program would be killed without a grace period.
    writeFile(files.launchScript, `trap '' TERM\nexec ${addMounts(commandLine, rules.mounts)}\n`);
  }

  #getBroker(hosts: string[]): Broker {
    const key = hosts.toSorted().join();
    const existing = this.#brokers.get(key);
    if (existing?.isOpen) return existing;
    const broker = new Broker(hosts, this.tempDir, this.env, this.policy.onHostRefused);
    this.#brokers.set(key, broker);
    return broker;
  }
}

type LaunchFiles = ReturnType<typeof createLaunchFolder>;

function createLaunchFolder(parent: string) {
  const folder = mkdtempSync(join(parent, 'box-'));
  const tempDir = join(folder, 'tmp');
  const stateDir = join(folder, 'state');
  mkdirSync(tempDir);
  mkdirSync(stateDir);
  return {
    folder,
    tempDir,
    stateDir,
    binDir: join(folder, 'bin'),
    startedFile: join(stateDir, 'started'),
    startupScript: join(folder, 'script'),
    launchScript: join(folder, 'launch'),
  };
}

/** The library has no option for mounts, so they are inserted into the bubblewrap command line that it built. */
function addMounts(commandLine: string, mounts: Mount[]): string {
  if (!commandLine.includes(AFTER_MOUNTS))
    throw new Error('the sandbox library built a command line that hats does not recognize.');
  const flags = mounts.flatMap(({ from, to, writable }) => [writable ? '--bind' : '--ro-bind', from, to]);
  return commandLine.replace(AFTER_MOUNTS, () => ` ${flags.map(quote).join(' ')}${AFTER_MOUNTS}`);
}
