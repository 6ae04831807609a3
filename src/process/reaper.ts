// The program that the watchdog runs when hats has died without cleaning up.
import { terminate } from './terminate.js';

const [mark, ...leaders] = process.argv.slice(2);
if (mark) await terminate({ mark, leaders: leaders.map(Number) });
