import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { packaged } from '../base/package-root.js';

export interface FileRules {
  write: string[];
  /** These must exist: for any other, the library would put a placeholder in the project. */
  readOnly: string[];
  hide: string[];
}
export type BrokerRequest = FileRules & { id: number; command: string };
export type BrokerAnswer = { id: number; wrapped?: string; error?: string } | { refused: string };

/** A proxy that lets these hosts through, and makes the command lines that lead to it. */
export class Broker {
  readonly #process;
  readonly #waiting = new Map<number, (answer: { wrapped?: string; error?: string }) => void>();
  #requests = 0;
  isOpen = true;

  constructor(hosts: string[], tempDir: string, env: NodeJS.ProcessEnv, onRefused: (host: string) => void) {
    // In any other folder, the library would leave placeholders.
    const cwd = join(tempDir, 'broker');
    mkdirSync(cwd, { recursive: true });
    // With the user's home, it would let some folders there be written.
    const own = { HOME: cwd, TMPDIR: tempDir, NODE_OPTIONS: '' };
    const options = { cwd, env: { ...env, ...own }, extendEnv: false, detached: true, reject: false } as const;
    this.#process = execa(process.execPath, [packaged('dist/cli/broker.js'), ...hosts], {
      ...options,
      stdin: 'ignore',
      stdout: 'ignore',
      ipc: true,
      buffer: { ipc: false },
    });
    this.#process.on('message', (message) => {
      const answer = message as BrokerAnswer;
      if ('refused' in answer) onRefused(answer.refused);
      else this.#waiting.get(answer.id)?.(answer);
    });
    void this.#process.then(({ stderr }) => {
      this.isOpen = false;
      for (const settle of this.#waiting.values()) settle({ error: `its proxy has ended. ${stderr.slice(-500)}` });
    });
  }

  /** The shell command that runs `command` under these rules. */
  async wrap(command: string, rules: FileRules): Promise<string> {
    const id = ++this.#requests;
    const { wrapped, error } = await new Promise<{ wrapped?: string; error?: string }>((settle) => {
      this.#waiting.set(id, settle);
      this.#process.send({ id, command, ...rules } satisfies BrokerRequest, () => {});
    });
    this.#waiting.delete(id);
    if (wrapped === undefined) throw new Error(error);
    return wrapped;
  }

  async close(): Promise<void> {
    if (this.#process.connected) this.#process.disconnect();
    await this.#process;
  }
}
