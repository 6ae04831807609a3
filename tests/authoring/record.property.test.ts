import Ajv from 'ajv';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import schema from '../../schemas/scenarios.schema.json';
import { recordRun } from '../../src/authoring/scenarios/record.js';
import { beginRun, reopenRun, transition } from '../../src/engine/engine.js';
import { TRIAL_KINDS } from '../../src/engine/evidence/types.js';
import { replay } from '../../src/engine/fold.js';
import { loadPreset } from '../../src/preset/load.js';
import { applyOverrides } from '../../src/preset/overrides.js';
import { ReplyReader } from '../../src/protocol/reply.js';
import { hat, PROMISE, tag } from '../support/words.js';
import { createFolderWith } from './support.js';

const PRESET = {
  event_loop: {
    starting_event: 'go',
    max_iterations: 14,
    max_runtime_seconds: 150,
    checkpoint_interval: 2,
    max_stalled_steps: 3,
    max_consecutive_failures: 3,
    max_cost_usd: 4,
    verify: 'make',
    evidence: true,
  },
  cli: { backend: ['claude', 'codex'] },
  gates: {
    'job.done': { run: 'make', approve: 'human' },
    joined: { run: 'make', on_fail: 'go' },
    [PROMISE]: { approve: 'human' },
  },
  hats: {
    fan: hat('go', ['job', 'look', 'human.interact'], { max_activations: 3 }),
    worker: hat('job', ['job.done', 'job.blocked'], { concurrency: 3, backend: 'gemini' }),
    looker: hat('look', ['seen'], {
      permissions: 'read-only',
      default_publishes: 'seen',
      concurrency: 2,
      instructions: '{{ changes }}',
    }),
    joiner: hat(['job.done', 'seen'], ['joined', PROMISE], { aggregate: { mode: 'wait_for_all', timeout: 5 } }),
  },
};

const SAYINGS = {
  fan: [
    tag('job', 'a', 'id="a"') + tag('job', 'b', 'id="b" needs="a"') + tag('job', 'c') + tag('look'),
    tag('job', 'd') + tag('look', 'x') + tag('look', 'y'),
    tag('human.interact', 'Which?'),
  ],
  worker: [tag('job.done', 'a: "b"\n  - c\t'), tag('job.done', '1'), tag('job.blocked')],
  looker: ['Nothing.', tag('seen', '~')],
  joiner: [tag('joined'), `${tag('joined', 'all')}\n${PROMISE}`],
  '@coordinator': [PROMISE, tag('go', 'again'), tag('job', 'e') + tag('job', 'f'), tag('loop.cancel')],
};
const SLIPS = [
  '<event topic="seen">never closed',
  'I would write `<event topic="seen">`.',
  `<promise>${PROMISE}</promise>`,
  'Hm.',
];

/** A run in which anything may happen in any order. `dice` is its only source of chance. */
function wildRun(preset, dice) {
  let throws = 0;
  const roll = (sides) => dice[throws++ % dice.length] % sides;
  const pick = (list) => list[roll(list.length)];
  let now = 1_000_000;
  const plan =
    roll(4) === 0
      ? {
          file: 'plan.md',
          tasks: [
            { id: '1', payload: 'a' },
            { id: '2', needs: ['1'], payload: 'b' },
          ],
        }
      : undefined;
  let { state, records: opening } = beginRun(
    { run: 'wild', preset, overrides: {}, task: 'Go.', verify: 'make', git: roll(5) > 0, plan },
    now,
  );
  const records = [];
  let open = [];
  const write = (batch) => {
    records.push(
      ...batch.map((record, at) =>
        JSON.parse(
          JSON.stringify({ ...record, more: (at < batch.length - 1 && record.type !== 'run.started') || undefined }),
        ),
      ),
    );
    open.push(
      ...batch.filter(({ type }) =>
        /^(step|gate|merge|landing|checkpoint|evidence)\.started|requested|asked/.test(type),
      ),
    );
  };
  const tell = (input) => write(transition(state, input, now));

  const replyOf = (role) => {
    const reader = new ReplyReader({ prompt: '', promise: PROMISE });
    for (const message of [roll(6) ? pick(SAYINGS[role]) : pick(SLIPS), ...(roll(3) ? [] : ['That is all.'])]) {
      reader.write(message);
      reader.endMessage();
    }
    return reader.end(roll(10) ? [] : [{ topic: pick(['job', 'seen', 'not a topic']), payload: '</event> `' }]);
  };
  const resultOf = (role) => {
    const mishaps = [
      { status: 'failed', error: 'Broke.' },
      { status: 'limited', error: 'Wait.', resetAt: pick([undefined, now + 9000]) },
    ];
    if (roll(7) === 0) return roll(15) ? pick(mishaps) : { status: 'fatal', error: 'Log in.' };
    return {
      status: 'ok',
      reply: replyOf(role),
      changed: roll(2) > 0,
      openTasks: roll(6) ? [] : ['x'],
      usage: { costUsd: roll(5) / 10 },
    };
  };
  const factFor = ({ type, step, topic, hat: role, iteration, final }) => {
    const conflicts = roll(8) ? [] : ['a.js'];
    if (type === 'checkpoint.started')
      return { type: 'checkpoint.saved', name: `${iteration}.${records.length}`, iteration };
    if (type === 'merge.started') return { type: 'merge.finished', step, conflicts };
    if (type === 'landing.started') return { type: 'landing.finished', step, conflicts };
    if (type === 'approval.requested') return { type: 'approval.answered', step, topic, approved: roll(4) > 0 };
    if (type === 'question.asked') return { type: 'message.received', text: 'That one.' };
    if (type === 'evidence.started') {
      const trials = TRIAL_KINDS.map((kind) => ({ kind, status: roll(5) ? 'passed' : 'failed', text: 'So.' }));
      const collected = state.stopping?.abort ? undefined : { trials, changedSinceReview: [] };
      return { type: 'evidence.finished', final, collected };
    }
    if (state.stopping?.abort) return { type: 'step.interrupted', step };
    if (type === 'gate.started') return { type: 'gate.finished', step, topic, passed: roll(4) > 0 };
    return { type: 'step.finished', step, ...resultOf(role) };
  };
  const resume = () => {
    if (roll(3) === 0 && state.checkpoints.length > 0) {
      if (!state.ended) write([{ type: 'run.ended', at: state.updatedAt, outcome: 'interrupted', reason: 'Crashed.' }]);
      write([
        { type: 'checkpoint.saved', at: now, name: `before-${records.length}`, iteration: state.iterations.done },
      ]);
      write([{ type: 'run.rewound', at: now, checkpoint: pick(state.checkpoints).name }]);
    }
    state = replay(records);
    const overrides = { ...state.overrides, ...pick([{}, { maxIterations: 20 + roll(5) }, { verify: 'make' }]) };
    const base = roll(6) ? state.preset : { ...preset, hats: preset.hats.filter(({ key }) => key !== 'looker') };
    const pendingRequests = open.filter(({ type }) => /requested|asked/.test(type) && roll(2)).map(factFor);
    open = [];
    write(reopenRun(state, { preset: applyOverrides(base, overrides), overrides }, pendingRequests, now));
  };
  const upsets = [
    () => tell({ type: 'message.received', text: 'Mind the gap.' }),
    () => tell({ type: 'run.stopping', outcome: 'stopped', reason: 'Asked.' }),
    () => tell({ type: 'run.stopping', outcome: 'interrupted', reason: 'Signal.', abort: true }),
    () => tell({ type: 'clock.skipped', ms: 6000 }),
    resume,
  ];

  write(opening);
  for (let turns = 10 + roll(150); turns > 0; turns--) {
    now += roll(3000);
    if (state.ended && (state.ended.outcome === 'complete' || roll(2))) break;
    if (state.ended) resume();
    else if (roll(25) === 0) pick(upsets)();
    else if (open.length === 0 || roll(8) === 0) tell({ type: 'tick' });
    else tell(factFor(open.splice(roll(open.length), 1)[0]));
  }
  return { records, state: replay(records) };
}

describe('a recorded run', () => {
  it('passes as a scenario, fits the schema and keeps every answered step, whatever happened in it', () => {
    const cwd = createFolderWith({ 'hats.yml': PRESET });
    const preset = loadPreset('hats.yml', { cwd });
    const fitsSchema = new Ajv({ allowUnionTypes: true }).compile(schema);
    const property = fc.property(fc.array(fc.nat(1_000_003), { minLength: 499, maxLength: 499 }), (dice) => {
      const run = wildRun(preset, dice);
      const { text, problem, inline } = recordRun(run, cwd);
      expect({ problem, inline }, text).toEqual({ problem: undefined, inline: false });
      expect(fitsSchema(parse(text)), text).toBe(true);

      const { path, outcome } = parse(text).scenarios[0].expect;
      const started = run.records.filter(({ type }) => type === 'step.started');
      const isAnswered = ({ step }) =>
        run.records.some((other) => other.step === step && /ok|failed|fatal/.test(other.status));
      expect([started, started.filter(isAnswered)].map((steps) => steps.map((step) => step.hat))).toContainEqual(path);
      expect(outcome).toBe(run.state.ended?.outcome ?? 'interrupted');
    });
    fc.assert(property, { seed: 6, numRuns: 40, endOnFailure: true });
  });

  it('passes even once its preset’s file is gone', () => {
    const preset = loadPreset('hats.yml', { cwd: createFolderWith({ 'hats.yml': PRESET }) });
    const cwd = createFolderWith({});
    const property = fc.property(fc.array(fc.nat(1_000_003), { minLength: 499, maxLength: 499 }), (dice) => {
      const { text, problem, inline } = recordRun(wildRun(preset, dice), cwd);
      expect({ problem, inline }, text).toEqual({ problem: undefined, inline: true });
    });
    fc.assert(property, { seed: 7, numRuns: 10, endOnFailure: true });
  });
});
