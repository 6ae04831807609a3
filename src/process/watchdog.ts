import { closeSync, openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { packaged } from '../base/package-root.js';
import { MARK_VARIABLE } from './table.js';

// A shell costs next to nothing while it waits. Its stdin closes however hats ends, kill -9 included.
const SCRIPT = `trap '' INT TERM HUP
read -r stopped || { read -r leaders <"$4/leaders"; "$1" "$2" "$3" "$4" $leaders; }
command -p rm -rf -- "$4"`;

export interface Watchdog {
  /** Tells it which processes are running now. */
  watch(leaders: Iterable<number>): void;
  stop(): Promise<void>;
}

/** Starts the process that ends everything with this mark if hats dies, and removes `tempDir` either way. */
export function startWatchdog(mark: string, tempDir: string): Watchdog {
  // In a file and not down its stdin, so that it is not woken at every step.
  const leadersFile = openSync(join(tempDir, 'leaders'), 'w');
  const args = ['-c', SCRIPT, 'hats-watchdog', process.execPath, packaged('dist/cli/reaper.js'), mark, tempDir];
  // Without the mark of an outer run, which would end it before its work is done.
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
        if (!stopped) writeSync(leadersFile, `${[...leaders].join(' ')}\n`, 0);
      } catch {
        // On a full disk, the mark alone must find them.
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
