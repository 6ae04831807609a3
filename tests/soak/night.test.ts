import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { isRunning, project, until } from '../support/project.js';
import { seeded } from '../support/seeded.js';
import { hat } from '../support/words.js';

const STEPS = 500;
const FAULTS = [
  ...Array(8).fill('echo "Rate limit reached. Try again in 0.2 seconds." >&2; exit 1'),
  ...Array(8).fill('echo "API Error: 529 Overloaded"; exit 1'),
  ...Array(2).fill('sleep 600 & echo $! >> "$OUTSIDE/pids"; wait'),
  ...Array(3).fill('kill -9 $$'),
];

// A scripted agent. It appends, so work that is applied twice shows; and it fails only after it has worked.
const AGENT = `echo $$ >> "$OUTSIDE/pids"
# The task stands in every prompt, so the last line of its kind is the step's own.
job=$(sed -n 's/^job-//p' | tail -n 1)
[ -n "$job" ] || { echo LOOP_COMPLETE; exit; }
mkdir -p work; echo "$job" >> "work/$job.txt"
echo >> "$OUTSIDE/count"
eval "$(sed -n "$(wc -l < "$OUTSIDE/count")p" "$OUTSIDE/faults")"
if [ "$job" -lt ${STEPS} ]; then printf '<event topic="job.next">\\njob-%s\\n</event>' $((job + 1)); else echo LOOP_COMPLETE; fi`;

/** Process ids are reused during so long a test, so only its environment shows that a process is one of the test's. */
function readEnvironment(pid) {
  try {
    return fs.readFileSync(`/proc/${pid}/environ`, 'utf8').split('\0');
  } catch {
    return [];
  }
}

it(`a scripted agent does ${STEPS} steps once each, through limits, outages, hangs and kills`, {
  timeout: 1_200_000,
}, async () => {
  const random = seeded(20_261_224);
  const app = project({
    git: true,
    loop: { prompt: 'job-1', starting_event: 'job.next', max_iterations: 2 * STEPS, retry_delay_seconds: 0.05 },
    cli: { backend: ['first', 'second'].map((command) => ({ command, prompt_mode: 'stdin' })), timeout: 3 },
    hats: { worker: hat(['job.next'], ['job.next', 'LOOP_COMPLETE'], { concurrency: 2 }) },
  });
  for (const name of ['first', 'second']) app.install(name, AGENT);
  app.write('../faults', Array.from({ length: 3 * STEPS }, () => FAULTS[Math.floor(random() * 150)] ?? ':').join('\n'));

  let kills = 0;
  for (let command = 'run'; ; command = 'resume', kills++) {
    const { child, done } = app.start([command, '--quiet']);
    const ended = await Promise.race([done, sleep(3000 + random() * 8000)]);
    if (ended) {
      expect(ended.code, ended.stderr).toBe(0);
      break;
    }
    child.kill('SIGKILL');
    await done;
  }

  const jobs = Array.from({ length: STEPS }, (_, index) => index + 1);
  expect(fs.readdirSync(`${app.dir}/work`)).toHaveLength(STEPS);
  expect(jobs.filter((job) => app.read(`work/${job}.txt`) !== `${job}\n`)).toEqual([]);
  const isLeftOver = (pid) => isRunning(pid) && readEnvironment(pid).includes(`OUTSIDE=${app.outside}`);
  await until(() => !app.read('../pids').trim().split('\n').some(isLeftOver));

  const records = app.records();
  const met = (text) => records.filter(({ type, error }) => type === 'step.finished' && error?.includes(text)).length;
  const faults = {
    kills,
    limits: met('Rate limit'),
    outages: met('529'),
    hangs: met('timed out'),
    deaths: met('SIGKILL'),
  };
  console.log(faults);
  expect(Math.min(...Object.values(faults))).toBeGreaterThan(0);
  expect(records.some(({ choice }) => choice === 1)).toBe(true);
});
