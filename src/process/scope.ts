import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { MARK_VARIABLE } from './process-table.js';
import { startWatchdog, type Watchdog } from './watchdog.js';

/**
 * Ties a group of processes, and a temporary folder, to the life of this process. Each process gets a mark in its
 * environment, which its descendants inherit. If hats dies, a watchdog ends everything that has the scope's mark.
 */
export class ProcessScope {
  /** A folder for files that last no longer than the scope. */
  readonly tempDir = mkdtempSync(join(tmpdir(), 'hats-'));
  readonly #markPrefix: string;
  readonly #watchdog: Watchdog;
  /** The pids of the running programs. Each leads a session, which the watchdog can end even if the mark was removed. */
  readonly #leaders = new Set<number>();
  #markCount = 0;

  /** `owner` is a run's id, or a name for work outside a run. */
  constructor(owner: string) {
    // The six random characters that `mkdtemp` appends tell this scope from others with the same owner.
    const scopeId = this.tempDir.slice(-6);
    this.#markPrefix = `${owner}:${scopeId}:`;
    this.#watchdog = startWatchdog(this.#markPrefix, this.tempDir);
  }

  /** Returns a new mark, for one program and its descendants. */
  createMark(): string {
    this.#markCount++;
    // Marks are matched by prefix. Without the semicolon, mark 1 would also match mark 10.
    return `${this.#markPrefix}${this.#markCount};`;
  }

  /** Returns the environment for a helper process that lasts as long as the scope, so that it too ends with hats. */
  markHelperEnv(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
    // Helpers share the number 0, which `createMark` never uses.
    return { ...env, [MARK_VARIABLE]: `${this.#markPrefix}0;` };
  }

  addLeader(pid: number): void {
    this.#leaders.add(pid);
    this.#watchdog.watch(this.#leaders);
  }

  removeLeader(pid: number): void {
    this.#leaders.delete(pid);
    this.#watchdog.watch(this.#leaders);
  }

  /** Stops the watchdog, and removes the temporary folder. */
  close(): Promise<void> {
    return this.#watchdog.stop();
  }
}
