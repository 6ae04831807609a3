import fs from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { resumeRun } from '../../src/run/lifecycle/resume.js';
import { startRun } from '../../src/run/lifecycle/start.js';
import { scratchFolder, writeFile } from '../support/scratch.js';
import { presetOf } from '../support/simulation.js';
import { COORDINATOR, hat, PROMISE, tag } from '../support/words.js';

const env = { PATH: '/usr/bin:/bin' };
const preset = presetOf({
  loop: { starting_event: 'go', checkpoint_interval: 2, verify: 'true' },
  hats: { fan: hat(['go'], ['job']), worker: hat(['job'], ['job.done']) },
  // The gate refuses one iteration's claim, whenever it is asked about it.
  gates: { 'job.done': { run: ['test "$HATS_ITERATION" != 3'] } },
});

/** A scripted agent whose reply depends on its step alone, so that a step begun again answers the same. */
function agentFor({ jobs, failsAt }, calls) {
  return ({ hat, iteration, prompt }) => {
    calls.push(iteration);
    if (iteration === failsAt) throw new Error('a scripted failure');
    if (hat === COORDINATOR) return PROMISE;
    if (hat === 'fan') return Array.from({ length: jobs }, (_, n) => tag('job', `JOB-${n}`)).join('');
    return tag('job.done', `回🎩 ${/JOB-\d/.exec(prompt)}`);
  };
}

const parse = (bytes) =>
  bytes
    .toString()
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
const eventsIn = (records) =>
  records.filter(({ type }) => type === 'event.queued').map(({ topic, payload, to }) => [topic, payload, to]);

/** The iterations whose finish is in a whole write within the first `length` bytes. */
function finishedWithin(journal, length) {
  const lines = parse(journal.subarray(0, journal.lastIndexOf('\n', length) + 1));
  const whole = lines.slice(0, lines.findLastIndex(({ more }) => !more) + 1);
  const finished = whole.filter(({ type }) => type === 'step.finished').map(({ step }) => step);
  return whole
    .filter(({ type, step }) => type === 'step.started' && finished.includes(step))
    .map(({ iteration }) => iteration);
}

/** Runs a script whole, then resumes a copy of its journal at each of the lengths that `cutsOf` gives. */
async function expectSameEnd(script, cutsOf) {
  const [cwd, allCalls] = [scratchFolder(), []];
  const whole = await (await startRun({ preset, task: 'Fix it.', cwd, env, agent: agentFor(script, allCalls) })).done;
  const path = join('.agent/runs', whole.id, 'journal.jsonl');
  const journal = fs.readFileSync(join(cwd, path));
  expect(whole.outcome).toBe('complete');

  const recordEnds = [...journal.keys()].filter((at) => journal[at] === 0x0a).map((at) => at + 1);
  for (const length of cutsOf(recordEnds)) {
    const [copy, calls] = [scratchFolder(), []];
    writeFile(join(copy, path), journal.subarray(0, length));
    const resumed = await (await resumeRun({ cwd: copy, env, agent: agentFor(script, calls) })).done;
    expect(resumed).toMatchObject({ outcome: whole.outcome, result: whole.result, iterations: whole.iterations });
    expect(eventsIn(parse(fs.readFileSync(join(copy, path))))).toEqual(eventsIn(parse(journal)));
    expect([...finishedWithin(journal, length), ...calls]).toEqual(allCalls);
  }
}

describe('a run reaches the same end, with no event lost and no finished step repeated,', { timeout: 180_000 }, () => {
  it('from its journal cut at every record', () => expectSameEnd({ jobs: 2, failsAt: 2 }, (ends) => ends));

  it('from its journal cut inside records', () => {
    const scripts = fc.record({ jobs: fc.integer({ min: 1, max: 3 }), failsAt: fc.integer({ min: 1, max: 5 }) });
    // Which record, and how many bytes short of its end.
    const cuts = fc.array(fc.tuple(fc.noBias(fc.nat(999)), fc.integer({ min: 1, max: 40 })), {
      minLength: 8,
      maxLength: 8,
    });
    const holds = (script, picks) =>
      expectSameEnd(script, ([, ...ends]) => picks.map(([record, short]) => ends[record % ends.length] - short));
    return fc.assert(fc.asyncProperty(scripts, cuts, holds), { seed: 11, numRuns: 4, endOnFailure: true });
  });
});
