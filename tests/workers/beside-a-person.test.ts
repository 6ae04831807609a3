// A scripted person keeps using git beside a `--commit` run and two workers, and nobody's work may be changed or lost.
// HATS_STORM_ACTIONS=300 is the long form. HATS_STORM_SEED chooses other actions.
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it, onTestFailed } from 'vitest';
import { seeded } from '../support/seeded.js';
import { linesOf, stormCheckout } from './storm/checkout.js';
import { findProblems, findRepositories } from './storm/checks.js';
import { Person, planActions } from './storm/person.js';
import { Runs } from './storm/runs.js';

const ACTIONS = readCount('HATS_STORM_ACTIONS', 48);
const SEED = readCount('HATS_STORM_SEED', 1);
const SETTLE_MS = 90_000 + ACTIONS * 500;
const TIMEOUT = { timeout: 2 * SETTLE_MS + ACTIONS * 4000 };
/** How often the person retries dead jobs once the storm is over. */
const LAST_RETRIES = 3;
const OUTPUT_LINES = 40;

function readCount(name, fallback) {
  const value = Number(process.env[name] ?? fallback);
  if (!Number.isInteger(value) || value < 1) throw new Error(`${name} must be a whole number above 0.`);
  return value;
}

/** On Redis each worker has a state folder of its own, as it would on another machine. */
function startWorker(app, number) {
  const env = app.store === 'Redis' ? { XDG_STATE_HOME: `${app.outside}/worker-${number}` } : {};
  return app.startHats(app.worker('--lease', '20s'), { cwd: app.outside, env });
}

/** Lets the run and the jobs end. A job that does not end in time is left for the checks to report. */
async function settle({ app, person, runs }) {
  const deadline = Date.now() + SETTLE_MS;
  let retries = 0;
  while (Date.now() < deadline) {
    const states = await app.states();
    if (runs.isLive || states.some((state) => state === 'queued' || state === 'running' || state === 'delayed'))
      await sleep(1000);
    else if (states.includes('dead') && retries++ < LAST_RETRIES) await person.act('retryDeadJobs');
    else return;
  }
}

function describeStorm(app) {
  const outputs = app.commands.map(({ line, code, seen }) => {
    // The timeline has the records that `--json` printed, and a worker's whole output is worth reading.
    const lines = linesOf(line.includes('--json') ? seen.stderr : seen.stdout + seen.stderr);
    const shown = line.startsWith('hats worker') ? lines : lines.slice(-OUTPUT_LINES);
    return [`$ ${line} (exit ${code})`, ...shown].join('\n  ');
  });
  const settings = `HATS_STORM_SEED=${SEED} HATS_STORM_ACTIONS=${ACTIONS}, on ${app.store}`;
  return [settings, ...app.timeline, ...outputs, settings].join('\n');
}

it.each(['files', 'Redis'])(
  'nothing is changed or lost beside a person, with the queue on %s',
  TIMEOUT,
  async (store) => {
    const app = await stormCheckout(store);
    onTestFailed(() => console.error(describeStorm(app)));
    const random = seeded(SEED);
    const runs = new Runs(app);
    const person = new Person(app, runs, random);

    await person.act('addJob');
    await person.act('addJob');
    const workers = [1, 2].map((number) => startWorker(app, number));
    for (const { name, pauseMs } of planActions(random, ACTIONS)) {
      runs.keepGoing();
      await sleep(pauseMs);
      await person.act(name);
    }

    await settle({ app, person, runs });
    expect.soft(runs.isLive, 'the last run is still going').toBe(false);
    for (const { child, code, done } of workers) {
      expect.soft(code, 'the exit code of a worker that should still be running').toBeUndefined();
      child.kill('SIGTERM');
      await done;
    }

    // The second collection takes whatever `hats clean` has left without a ref.
    const lastResults = [await person.collectGarbage(), await person.hatsCleanAll()];
    for (const cwd of findRepositories(app))
      lastResults.push(await app.tryGit(['gc', '--quiet', '--prune=now'], { cwd }));
    const failures = lastResults
      .filter(({ code }) => code !== 0)
      .map(({ stderr }) => `[the last clean-up works] ${stderr}`);

    const problems = [...(await findProblems({ app, person, runs })), ...failures];
    expect(problems.join('\n'), `HATS_STORM_SEED=${SEED}`).toBe('');
  },
);
