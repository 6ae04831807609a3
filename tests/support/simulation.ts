// Plays the world for the engine: no process, no file and no real clock.
import { beginRun, findNextWakeTime, reopenRun, transition } from '../../src/engine/engine.js';
import { replay } from '../../src/engine/fold.js';
import { resolvePreset } from '../../src/preset/parse/resolve.js';
import { readReply } from '../../src/protocol/reply.js';
import { COORDINATOR, PROMISE } from './words.js';

const ACTIONS = ['step.started', 'gate.started', 'merge.started', 'landing.started', 'checkpoint.started'];

export const presetOf = ({ loop = {}, ...rest }) =>
  resolvePreset(
    { event_loop: { retry_delay_seconds: 0, checkpoint_interval: 0, ...loop }, ...rest },
    'test.yml',
    new Map(),
  );

/** Hands out each key's answers in order. The last one repeats. */
function script(lists, otherwise) {
  const used = new Map();
  return (key, ...context) => {
    const list = lists[key] ?? [otherwise];
    used.set(key, (used.get(key) ?? 0) + 1);
    const answer = list[Math.min(used.get(key), list.length) - 1];
    return typeof answer === 'function' ? answer(...context) : answer;
  };
}

/**
 * A reply is text, or the fields of a `step.finished` fact with its text as `say`. `verdicts` lists by topic whether
 * its gate passes, and `conflicts` by hat the files that its merges conflict in. The rest is the preset.
 */
export function simulate({ replies = {}, verdicts = {}, conflicts = {}, git = true, plan = undefined, ...file }) {
  const replyOf = script({ [COORDINATOR]: [PROMISE], ...replies }, '');
  const [verdictOf, conflictsOf] = [script(verdicts, true), script(conflicts, [])];
  const setup = { run: 'test', preset: presetOf(file), overrides: {}, task: 'Mend the fence.', git, plan };
  const { state, records: opening } = beginRun(setup, 0);

  const world = {
    state,
    now: 0,
    records: [],
    /** The actions that have not been answered yet. */
    open: [],
    of: (type) => world.records.filter((record) => record.type === type),
    path: () => world.of('step.started').map(({ hat }) => hat),
    /** The events that the nth step took, from 1. */
    eventsOf: (step) =>
      world.of('event.queued').filter(({ seq }) => world.of('step.started')[step - 1].events.includes(seq)),
    get outcome() {
      return world.state.ended?.outcome;
    },

    tell(input) {
      note(transition(world.state, input, world.now));
      return world;
    },
    /** Answers one open action. */
    answer(index = 0) {
      return world.tell(factFor(world.open.splice(index, 1)[0]));
    },
    /** Answers actions in order, and lets time pass, until the run ends or waits for a person. */
    play() {
      for (let turn = 0; !world.state.ended; turn++) {
        if (turn > 5000) throw new Error('The run does not end.');
        const wake = findNextWakeTime(world.state, world.now);
        if (world.open.length > 0) world.answer();
        else if (wake === undefined) break;
        else world.wait(wake - world.now);
      }
      return world;
    },
    wait(ms) {
      world.now += ms;
      return world.tell({ type: 'tick' });
    },
    /** Forgets all but the records, as a crash does, and goes on from them. */
    resume(changes = {}, meanwhile = []) {
      world.state = replay(JSON.parse(JSON.stringify(world.records)));
      world.open = [];
      note(reopenRun(world.state, changes, meanwhile, world.now));
      return world;
    },
  };

  function note(records) {
    world.records.push(...structuredClone(records));
    world.open.push(...records.filter(({ type }) => ACTIONS.includes(type)));
  }

  function factFor({ type, step, topic, iteration }) {
    if (type === 'checkpoint.started') return { type: 'checkpoint.saved', name: String(iteration), iteration };
    if (type === 'landing.started') return { type: 'landing.finished', step, conflicts: [], files: 1 };
    if (world.state.stopping?.abort) return { type: 'step.interrupted', step };
    const { hat, events } = world.state.steps.get(step);
    if (type === 'merge.started')
      return { type: 'merge.finished', step, conflicts: conflictsOf(hat), onto: 'o', merged: 'm' };
    if (type === 'gate.started')
      return { type: 'gate.finished', step, topic, passed: verdictOf(topic), report: 'THE REPORT' };
    const scripted = replyOf(
      hat,
      events.map((seq) => world.state.flow.queue.get(seq)),
    );
    const { say = '', ...fields } = typeof scripted === 'string' ? { say: scripted } : scripted;
    if (fields.status) return { type: 'step.finished', step, error: 'It broke.', ...fields };
    const reply = readReply(say.replaceAll('#N', iteration), setup.preset.loop.completionPromise);
    return { type: 'step.finished', step, status: 'ok', reply, trees: { before: 'b', after: 'a' }, ...fields };
  }

  note(opening);
  return world;
}

export const play = (setup) => simulate(setup).play();
