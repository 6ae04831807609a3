// The program that the watchdog runs when hats has died without cleaning up.
import { sweep } from './sweep.js';

const [mark, ...leaders] = process.argv.slice(2);
if (mark) await sweep({ mark, leaders: leaders.map(Number) });
