// What a step costs at default settings, in time and in CPU.
import { spawnSync } from 'node:child_process';
import { peers } from './peers.mjs';
import { editedProject, hat, hats, interleaved, LIMIT_REACHED, median, ms, range, report } from './rig.mjs';

const PLAIN_LOOP = `
const { spawn } = require('node:child_process');
const run = (input, ...command) => {
  const child = spawn(...command);
  child.stdin.on('error', () => {}).end(input);
  child.stdout.resume();
  return new Promise((done) => child.on('close', done));
};
(async () => {
  for (let step = 0; step < Number(process.argv[1]); step++) {
    await run('Go round.', 'claude');
    await run('', 'git', ['status', '--porcelain']);
  }
})();`;

const PRESET = JSON.stringify({
  event_loop: { prompt: 'Go round.', starting_event: 'again' },
  cli: { backend: 'claude' },
  hats: { solo: hat('again', ['again', 'enough']) },
});

export const roundabout = (files) => editedProject(files, { 'hats.yml': PRESET });

/** In a process namespace, the first process inherits every orphan, so \`times\` counts all the CPU, git's too. */
const COUNTED = '"$@" >/dev/null; code=$?; sleep 0.2; wait; echo $code; times';

function measured({ cwd, env }, command, exitCode) {
  const began = performance.now();
  const words = ['-Urpf', '--mount-proc', 'bash', '-c', COUNTED, 'bash', ...command];
  const { stdout, stderr } = spawnSync('unshare', words, { cwd, env, encoding: 'utf8' });
  const [code, , children] = stdout.split('\n');
  if (Number(code || -1) !== exitCode)
    throw new Error(`${command.join(' ')} exited with ${code}: ${stderr.slice(-500)}`);
  const cpu = [...children.matchAll(/(\d+)m([\d.]+)s/g)].reduce((sum, [, m, s]) => sum + m * 60_000 + s * 1000, 0);
  return { time: performance.now() - began, cpu };
}

/** The slope between two lengths of run, so that start-up is left out. */
function perStep(run, steps) {
  const [short, long] = [run(10), run(10 + steps)];
  return { time: (long.time - short.time) / steps, cpu: (long.cpu - short.cpu) / steps };
}

const plain = (app) => (steps) => measured(app, [process.execPath, '-e', PLAIN_LOOP, `${steps}`], 0);
const ours = (app) => (steps) => measured(app, hats('run', '--max-iterations', `${steps}`), LIMIT_REACHED);

export function step() {
  for (const [files, steps, most] of [
    [50, 200, 2.5],
    [20_000, 50, 1.5],
  ]) {
    const app = roundabout(files);
    // Git reads every file that is as young as its index, until that is written again.
    spawnSync('sh', ['-c', 'sleep 1; git status'], app);
    const rounds = range(5).map(() => [plain, ours].map((loop) => perStep(loop(app), steps)));
    for (const kind of ['time', 'cpu']) {
      const [floor, cost] = [0, 1].map((at) => median(rounds.map((round) => round[at][kind])));
      report(
        `a step in ${files} files, against a plain loop: ${kind}`,
        cost / floor,
        `${ms(cost)} against ${ms(floor)}`,
        { most },
      );
    }
  }
}

export function besidePeers() {
  try {
    const timeOf = (loop) => (steps) => loop(roundabout(50))(steps).time;
    const all = [{ name: 'hats', time: timeOf(ours) }, ...peers()];
    const slopes = [timeOf(plain), ...all.map(({ time }) => time)].map((time) => () => (time(110) - time(10)) / 100);
    const [floor, ...costs] = interleaved(3, slopes);
    for (const [at, { name }] of all.entries())
      report(`  ${name}, steps 10 to 110`, costs[at] / floor, `${ms(costs[at])} against ${ms(floor)}`);
  } catch (error) {
    console.log(`The peers were not measured: ${error.message}`);
  }
}
