// The program that the watchdog runs when hats has died without cleaning up.
import { setAsideAfterCrash } from './set-aside.js';
import { terminate } from './terminate.js';

async function main([mark, tempDir, ...leaders]: string[]): Promise<void> {
  if (mark) await terminate({ mark, leaders: leaders.map(Number) });
  if (tempDir) setAsideAfterCrash(tempDir);
}

void main(process.argv.slice(2));
