import { unreachable } from '../../base/errors.js';
import { type Action, type Fact, isAction, type JournalRecord } from '../../engine/records.js';
import { readReview } from '../../review/changes-shown.js';
import { releaseWorktree } from '../workspace/steps.js';
import { runBaseline } from './baseline.js';
import { checkpoint } from './checkpoint.js';
import { commit } from './commit.js';
import type { RunContext } from './context.js';
import { runGate } from './gate.js';
import { land, merge } from './landing.js';
import { tickPlan } from './plan.js';
import { publish } from './publish.js';
import { runStep } from './step.js';

/** Nothing that follows from these writes to the working directory, short of the next agent. */
const WRITES_NOTHING = new Set<JournalRecord['type']>([
  'step.finished',
  'step.settled',
  'event.queued',
  'checkpoint.started',
  'checkpoint.saved',
  'step.started',
]);

/** Starts whatever a journaled record calls for. The fact that it resolves to goes back to the engine. */
export function perform(run: RunContext, record: JournalRecord): Promise<Fact | undefined> | undefined {
  if (!WRITES_NOTHING.has(record.type)) run.checkout?.keep();
  if (isAction(record))
    return run.beforeAction?.(record, run).then(() => carryOut(run, record)) ?? carryOut(run, record);
  // What follows is housekeeping, which the engine does not wait for.
  if (record.type === 'id.resolved') tickPlan(run, record.id);
  if (record.type === 'promise.accepted' || record.type === 'run.resumed') tickPlan(run);
  if (record.type === 'step.settled') releaseWorktree(run, record.step);
  return undefined;
}

function carryOut(run: RunContext, action: Action): Promise<Fact> | undefined {
  const step = 'step' in action ? run.state.steps.get(action.step) : undefined;
  switch (action.type) {
    case 'step.started':
      return step && runStep(run, step);
    case 'gate.started':
      return step && runGate(run, step, action.topic);
    case 'merge.started':
      return step && merge(run, step);
    case 'landing.started':
      return step && land(run, step);
    case 'commit.started':
      return step && commit(run, step, action);
    case 'publish.started':
      return publish(run);
    case 'baseline.started':
      return runBaseline(run);
    case 'diff.started':
      return readReview(run).then((review) => ({ type: 'diff.finished', review }));
    case 'checkpoint.started':
      return checkpoint(run, run.state, action.iteration);
    default:
      return unreachable(action);
  }
}
