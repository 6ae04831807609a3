// The program that the watchdog runs when hats has died without cleaning up.
import { setAsideAfterCrash } from './set-aside.js';
import { terminate } from './terminate.js';

const [mark, tempDir, ...leaders] = process.argv.slice(2);
if (mark) await terminate({ mark, leaders: leaders.map(Number) });
if (tempDir) setAsideAfterCrash(tempDir);
