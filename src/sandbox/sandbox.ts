// The second Launcher: it starts a program under bubblewrap, with the rules that a policy gives for it.

import { existsSync, mkdirSync, mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { quote } from 'shlex';
import { messageOf } from '../base/errors.js';
import { writeFile } from '../base/files.js';
import { directLauncher, type Launcher, type Program } from '../process/launcher.js';
import { removeFolder } from '../process/remove-folder.js';
import { SandboxError } from '../process/sandbox-error.js';
import { which } from '../process/which.js';
import { Broker, type FileRules } from './broker-client.js';
import { innerScript, npmScript } from './script.js';

/** Shows `from` at the path `to`. */
export interface Mount {
  from: string;
  to: string;
  writable?: boolean;
}

export interface Rules extends FileRules {
  env: NodeJS.ProcessEnv;
  hosts: string[];
  /** Made in order, after the other rules. */
  mounts: Mount[];
  /** Called once the program and all that it started have ended. */
  afterExit(): Promise<void>;
}

export interface Policy {
  /** `folder` is hats's own, for this launch. Its `tmp` is the program's. */
  buildRules(program: Program, folder: string): Promise<Rules>;
  onHostRefused(host: string): void;
}

const NEEDED = { bwrap: 'bubblewrap', socat: 'socat', rg: 'ripgrep', bash: 'bash' };
/** In the library's command line, this follows its last mount. */
const AFTER_MOUNTS = ' --dev /dev ';

export function checkInstalled(env: NodeJS.ProcessEnv): void {
  if (process.platform !== 'linux') throw new SandboxError('it works only on Linux. Run hats in a container instead.');
  const missing = Object.entries(NEEDED).flatMap(([program, name]) => (which(program, '/', env) ? [] : name));
  if (missing.length > 0)
    throw new SandboxError(`it needs ${missing.join(', ')}. On Debian or Ubuntu: apt install ${missing.join(' ')}`);
}

export class Sandbox {
  /** One for each list of hosts. */
  readonly #brokers = new Map<string, Broker>();

  /** `env` is for the brokers, and marks them as the run's. */
  constructor(
    private readonly policy: Policy,
    private readonly tempDir: string,
    private readonly env: NodeJS.ProcessEnv,
  ) {}

  readonly launcher: Launcher = async (program) => {
    if (program.outside) return directLauncher({ ...program, env: { ...program.env, PATH: this.env.PATH } });
    if (!which(program.command, program.cwd, program.env) || !existsSync(program.cwd))
      throw Object.assign(new Error('it was not found'), { code: 'ENOENT' });
    if (program.args.some((word) => word.includes('\0'))) throw new Error('its command line holds a null character');
    return this.#start(program).catch((error) => Promise.reject(new SandboxError(messageOf(error))));
  };

  async #start(program: Program): ReturnType<Launcher> {
    const folder = mkdtempSync(join(this.tempDir, 'box-'));
    const [temp, script, started] = ['tmp', 'script', 'state/started'].map((name) => join(folder, name)) as [
      string,
      string,
      string,
    ];
    for (const name of ['tmp', 'state']) mkdirSync(join(folder, name));
    const { env, hosts, mounts, afterExit, ...files } = await this.policy.buildRules(program, folder);
    const npm = which('npm', program.cwd, env);
    if (npm) writeFile(join(folder, 'bin/npm'), npmScript(npm), 0o755);
    const inner = { ...program, env: { PATH: `${folder}/bin:${env.PATH}` } };
    writeFile(script, innerScript(inner, hosts, temp, started));

    const write = [...files.write, temp, join(folder, 'state')];
    const wrapped = await this.#brokerFor(hosts).wrap(`exec /bin/sh ${quote(script)}`, { ...files, write });
    if (!wrapped.includes(AFTER_MOUNTS)) throw new Error('the library gave a command line that hats does not know.');
    const flags = mounts.flatMap(({ from, to, writable }) => [writable ? '--bind' : '--ro-bind', from, to]);
    const line = wrapped.replace(AFTER_MOUNTS, () => ` ${flags.map(quote).join(' ')}${AFTER_MOUNTS}`);
    // Were bubblewrap to end on TERM, the program would be killed with no grace.
    writeFile(join(folder, 'launch'), `trap '' TERM\nexec ${line}\n`);
    // Until it is inside, nothing may be found on a PATH that the agent can write.
    const outer = { command: '/bin/sh', args: [join(folder, 'launch')], env: { ...env, PATH: this.env.PATH } };
    const child = await directLauncher({ ...program, ...outer });

    let said = '';
    child.stderr.on('data', (chunk: Buffer) => (said ||= chunk.toString()));
    const finish = async (exited: boolean) => {
      try {
        if (exited && !existsSync(started)) throw new SandboxError(said || 'bubblewrap said nothing.');
        await afterExit();
      } finally {
        await removeFolder(folder);
      }
    };
    return { ...child, finish };
  }

  #brokerFor(hosts: string[]): Broker {
    const key = hosts.toSorted().join();
    const known = this.#brokers.get(key);
    const broker = known?.isOpen ? known : new Broker(hosts, this.tempDir, this.env, this.policy.onHostRefused);
    this.#brokers.set(key, broker);
    return broker;
  }

  async close(): Promise<void> {
    await Promise.all([...this.#brokers.values()].map((broker) => broker.close()));
  }
}
