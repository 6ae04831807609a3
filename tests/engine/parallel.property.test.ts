import fc from 'fast-check';
import { expect, it } from 'vitest';
import { replay } from '../../src/engine/fold.js';
import { simulate } from '../support/simulation.js';
import { COORDINATOR, hat, tag } from '../support/words.js';

/** Job n may need only earlier jobs, so the graph has no cycle. The jobs are then published in any order. */
const graphs = fc
  .array(fc.array(fc.nat(), { maxLength: 3 }), { minLength: 1, maxLength: 8 })
  .map((picks) => picks.map((needs, n) => ({ id: `j${n}`, needs: n === 0 ? [] : needs.map((pick) => `j${pick % n}`) })))
  .chain((jobs) => fc.shuffledSubarray(jobs, { minLength: jobs.length }));

const worlds = fc.record({
  jobs: graphs,
  concurrency: fc.integer({ min: 2, max: 5 }),
  maxParallel: fc.integer({ min: 1, max: 5 }),
  maxIterations: fc.oneof(fc.constant(500), fc.integer({ min: 2, max: 12 })),
  fates: fc.array(fc.constantFrom('done', 'done', 'done', 'failed', 'limited', 'blocked'), { maxLength: 12 }),
  conflicts: fc.array(fc.constantFrom([], [], ['file']), { maxLength: 8 }),
  verdicts: fc.array(fc.boolean(), { maxLength: 6 }),
  /** Which open action finishes next; or a crash. */
  moves: fc.array(fc.oneof({ arbitrary: fc.nat(9), weight: 5 }, { arbitrary: fc.constant('crash'), weight: 1 }), {
    maxLength: 80,
    size: 'max',
  }),
});

function playOut({ jobs, concurrency, maxParallel, maxIterations, fates, conflicts, verdicts, moves }) {
  const replyFor =
    (fate) =>
    ([{ id }]) =>
      fate === 'done' || fate === 'blocked' ? tag(`job.${fate}`, id) : { status: fate };
  const run = simulate({
    loop: {
      max_parallel: maxParallel,
      max_iterations: maxIterations,
      max_consecutive_failures: 99,
      max_stalled_steps: 0,
      checkpoint_interval: 3,
    },
    hats: { worker: hat(['job'], ['job.done', 'job.blocked'], { concurrency }) },
    gates: { 'job.done': { run: ['check'] } },
    replies: {
      [COORDINATOR]: [
        jobs.map(({ id, needs }) => tag('job', id, `id="${id}" needs="${needs}"`)).join(''),
        tag('loop.cancel'),
      ],
      worker: [...fates, 'done'].map(replyFor),
    },
    conflicts: { worker: [...conflicts, []] },
    verdicts: { 'job.done': [...verdicts, true] },
  });
  for (const move of moves) {
    if (run.outcome) break;
    if (move === 'crash') run.resume();
    else if (run.open.length > 0) run.answer(move % run.open.length);
    else run.wait(5000);
    expect(run.state.steps.size).toBeLessThanOrEqual(Math.min(concurrency, maxParallel));
    expect(run.open.filter(({ type }) => /^(merge|gate|landing)/.test(type)).length).toBeLessThanOrEqual(1);
  }
  return run.play();
}

it('lands each event once, never before what it needs and never past a limit, whatever happens', () => {
  const holds = (world) => {
    const run = playOut(world);
    const jobOf = (step) => run.eventsOf(step)[0];
    const landed = [];
    const succeeded = new Set();
    for (const record of run.records) {
      if (record.type === 'step.started') expect(record.iteration).toBeLessThanOrEqual(world.maxIterations);
      if (record.type === 'step.started' && record.hat === 'worker') {
        expect((jobOf(record.step).needs ?? []).filter((id) => !succeeded.has(id))).toEqual([]);
      }
      if (record.type === 'landing.finished') landed.push(jobOf(record.step).id);
      if (record.type === 'event.queued' && record.topic === 'job.done') {
        expect(landed).toContain(record.payload);
        expect(run.of('gate.finished').find(({ step }) => step === record.step).passed).toBe(true);
        succeeded.add(record.payload);
      }
    }
    expect(new Set(landed).size).toBe(landed.length);
    expect(replay(run.records).flow).toEqual(run.state.flow);
    if (run.outcome === 'max_iterations') return;

    // No job is lost: what did not land, the coordinator has heard of.
    const heard = run.eventsOf(run.path().length).flatMap(({ id, follows = [] }) => [id, ...follows]);
    expect(run.outcome).toBe('cancelled');
    expect(world.jobs.filter(({ id }) => !landed.includes(id) && !heard.includes(id))).toEqual([]);
  };
  fc.assert(fc.property(worlds, holds), { seed: 7, numRuns: 300 });
});
