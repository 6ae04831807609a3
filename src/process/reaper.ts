// The watchdog runs this program if hats dies without cleaning up. It ends the processes that hats left running, and
// removes the forbidden files that a sandboxed program created.
import { setAsideAfterCrash } from './set-aside.js';
import { terminateProcesses } from './terminate.js';

async function main([mark, tempDir, ...leaders]: string[]): Promise<void> {
  if (mark) await terminateProcesses({ mark, leaders: leaders.map(Number) });
  if (tempDir) setAsideAfterCrash(tempDir);
}

void main(process.argv.slice(2));
