import { closeSync, openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { resolvePackagePath } from '../base/package-root.js';
import { MARK_VARIABLE } from './process-table.js';

// The watchdog is a shell, which costs almost nothing while it waits. A normal stop sends it a line. If its stdin closes
// without one, hats has died, perhaps by `kill -9`, and it runs the reaper.
// The arguments are the path of Node ($1), the reaper ($2), the mark ($3) and the temporary folder ($4).
// The reaper (reaper.ts) ends every process that has the mark, an id that it inherited in its environment.
const SCRIPT = `trap '' INT TERM HUP
read -r stopped || { read -r leaders <"$4/leaders"; "$1" "$2" "$3" "$4" $leaders; }
command -p rm -rf -- "$4"`;

export interface Watchdog {
  /** Records the pids of the processes that hats has started and that are still running. */
  watch(leaders: Iterable<number>): void;
  stop(): Promise<void>;
}

/** Starts the process that ends everything with this mark if hats dies, and removes `tempDir` either way. */
export function startWatchdog(mark: string, tempDir: string): Watchdog {
  // The pids go to a file instead of the shell's stdin, so that the shell is not woken at every step.
  const leadersFile = openSync(join(tempDir, 'leaders'), 'w');
  const args = [
    '-c',
    SCRIPT,
    'hats-watchdog',
    process.execPath,
    resolvePackagePath('dist/cli/reaper.js'),
    mark,
    tempDir,
  ];
  // The watchdog must not inherit the mark of an outer run, or that run would end it before its work is done.
  const env = { [MARK_VARIABLE]: '', NODE_OPTIONS: '' };
  const shell = execa('/bin/sh', args, {
    cwd: '/',
    env,
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
    reject: false,
  });
  let stopped = false;
  return {
    watch(leaders) {
      try {
        // The file is overwritten from its start. The shell reads one line, so the rest of a longer list does no harm.
        if (!stopped) writeSync(leadersFile, `${[...leaders].join(' ')}\n`, 0);
      } catch {
        // If the disk is full, the reaper must find the processes by their mark alone.
      }
    },
    async stop() {
      if (!stopped) closeSync(leadersFile);
      stopped = true;
      shell.stdin.end('\n');
      await shell;
    },
  };
}
