// A broker is a child process that runs the sandbox library (see broker.ts). This is hats's side of the connection.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { resolvePackagePath } from '../base/package-root.js';

/** How much of the end of a broker's stderr an error quotes. */
const QUOTED_STDERR_LENGTH = 500;

/** What a program may do with files. It can read, and not write, every path that no list names. */
export interface FileRules {
  write: string[];
  /** These paths must exist. For a missing one, the library would put a placeholder in the project. */
  readOnly: string[];
  hide: string[];
}

export interface BrokerRequest extends FileRules {
  id: number;
  command: string;
}

interface WrapResult {
  /** The command line that runs the requested command in a sandbox. */
  wrapped?: string;
  error?: string;
}

/** A broker either answers the request with the same id, or reports a `host:port` that its proxy has refused. */
export type BrokerMessage = (WrapResult & { id: number }) | { refused: string };

/** Runs a network proxy that allows only `hosts`, and builds the command lines of sandboxes that use the proxy. */
export class Broker {
  readonly #process;
  readonly #pendingRequests = new Map<number, (result: WrapResult) => void>();
  #lastRequestId = 0;
  isOpen = true;

  constructor(hosts: string[], tempDir: string, env: NodeJS.ProcessEnv, onHostRefused: (host: string) => void) {
    // The library leaves placeholder files in its working directory, so it gets a scratch one.
    const cwd = join(tempDir, 'broker');
    mkdirSync(cwd, { recursive: true });
    this.#process = execa(process.execPath, [resolvePackagePath('dist/cli/broker.js'), ...hosts], {
      cwd,
      // If HOME were the user's, the library would make some folders there writable.
      env: { ...env, HOME: cwd, TMPDIR: tempDir, NODE_OPTIONS: '' },
      extendEnv: false,
      detached: true,
      reject: false,
      stdin: 'ignore',
      stdout: 'ignore',
      ipc: true,
      buffer: { ipc: false },
    });
    this.#process.on('message', (data) => {
      const message = data as BrokerMessage;
      if ('refused' in message) onHostRefused(message.refused);
      else this.#pendingRequests.get(message.id)?.(message);
    });
    void this.#process.then(({ stderr }) => {
      this.isOpen = false;
      const error = `its proxy has ended. ${stderr.slice(-QUOTED_STDERR_LENGTH)}`;
      for (const resolve of this.#pendingRequests.values()) resolve({ error });
    });
  }

  /** Returns the shell command that runs `command` under `rules`. */
  async wrap(command: string, rules: FileRules): Promise<string> {
    const id = ++this.#lastRequestId;
    const { wrapped, error } = await new Promise<WrapResult>((resolve) => {
      this.#pendingRequests.set(id, resolve);
      // The callback swallows a failure to send. The broker has then ended, which fails every pending request.
      this.#process.send({ id, command, ...rules } satisfies BrokerRequest, () => {});
    });
    this.#pendingRequests.delete(id);
    if (wrapped === undefined) throw new Error(error);
    return wrapped;
  }

  async close(): Promise<void> {
    if (this.#process.connected) this.#process.disconnect();
    await this.#process;
  }
}
