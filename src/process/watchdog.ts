import { execa } from 'execa';
import { packaged } from '../base/package-root.js';
import { MARK_VARIABLE } from './table.js';

// A shell costs next to nothing while it waits. Its stdin closes however hats ends, kill -9 included.
const SCRIPT = `trap '' INT TERM HUP
while read -r line; do last=$line; done
[ "$last" = done ] || "$1" "$2" "$3" $last
command -p rm -rf -- "$4"`;

export interface Watchdog {
  /** Tells it which processes are running now. */
  watch(leaders: Iterable<number>): void;
  dismiss(): Promise<void>;
}

/** Starts the process that ends everything with this mark if hats dies, and removes `tempDir` either way. */
export function startWatchdog(mark: string, tempDir: string): Watchdog {
  const args = ['-c', SCRIPT, 'hats-watchdog', process.execPath, packaged('dist/cli/reaper.js'), mark, tempDir];
  // Without the mark of an outer run, whose sweep would end it before its work is done.
  const env = { [MARK_VARIABLE]: '', NODE_OPTIONS: '' };
  const shell = execa('/bin/sh', args, {
    cwd: '/',
    env,
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
    reject: false,
  });
  return {
    watch: (leaders) => void shell.stdin.write(`${[...leaders].join(' ')}\n`),
    async dismiss() {
      shell.stdin.end('done\n');
      await shell;
    },
  };
}
