// The dispatcher. The engine asks for an action by writing a record such as `step.started`. This file calls the code for
// that action, which answers with a fact such as `step.finished`.
import { unreachable } from '../../base/errors.js';
import type { ReportNotice } from '../../engine/notices.js';
import { type Action, type Fact, isAction, type JournalRecord } from '../../engine/records.js';
import type { State } from '../../engine/state.js';
import type { Checkout } from '../../git/checkout.js';
import { readReview } from '../../review/diff-placeholders.js';
import { releaseWorktree } from '../workspace/steps.js';
import { runBaseline } from './baseline.js';
import { type AgentContext, callAgent } from './call-agent.js';
import { runCheckpoint } from './checkpoint.js';
import { commit } from './commit.js';
import { collectEvidence, type EvidenceContext } from './evidence.js';
import { runGate } from './gate.js';
import { type LandingContext, landStepWork, mergeStepWork } from './landing.js';
import { type PlanContext, tickPlan } from './plan.js';
import { buildStepPrompt, type PromptContext } from './prompt.js';
import { publish } from './publish.js';
import { runStep, type StepAgent, type StepContext } from './step.js';

/** What a `beforeAction` hook can see of the run. */
export interface ActionHookContext {
  state: State;
  checkout?: Checkout;
  signal: AbortSignal;
  notice: ReportNotice;
}

export interface ActionHooks {
  /** Each action waits for this. A job's worker uses it to save the run, and to pause it outside its working hours. */
  beforeAction?(action: Action, context: ActionHookContext): Promise<void>;
}

/** The sum of what the actions need. Only the dispatcher has this type; each action declares its own part. */
export type DispatcherContext = ActionHooks &
  StepContext &
  PromptContext &
  AgentContext &
  LandingContext &
  PlanContext &
  EvidenceContext;

/** Starts whatever a journaled record calls for. For an action, it returns the fact that goes back to the engine. */
export function perform(context: DispatcherContext, record: JournalRecord): Promise<Fact | undefined> | undefined {
  if (isAction(record)) return performAction(context, record);
  // The rest is housekeeping, which the engine does not wait for.
  if (record.type === 'id.resolved') tickPlan(context, record.id);
  // A promise is an agent's claim that the whole task is done.
  if (record.type === 'promise.accepted' || record.type === 'run.resumed') tickPlan(context);
  if (record.type === 'step.settled') releaseWorktree(context, record.step);
  return undefined;
}

async function performAction(context: DispatcherContext, action: Action): Promise<Fact | undefined> {
  const { beforeAction, log } = context;
  if (beforeAction) await beforeAction(action, context);
  const details = { run: context.state.run, action: action.type, step: 'step' in action ? action.step : undefined };
  const startedAt = performance.now();
  log.debug(details, 'action started');
  try {
    return await dispatch(context, action);
  } finally {
    log.debug({ ...details, ms: Math.round(performance.now() - startedAt) }, 'action ended');
  }
}

function createStepAgent(context: PromptContext & AgentContext): StepAgent {
  return {
    buildPrompt: (step, cwd) => buildStepPrompt(context, step, cwd),
    call: (step, prompt, cwd) => callAgent(context, step, prompt, cwd),
  };
}

/** Returns undefined if the action's step is no longer under way. */
function dispatch(context: DispatcherContext, action: Action): Promise<Fact> | undefined {
  const step = 'step' in action ? context.state.steps.get(action.step) : undefined;
  switch (action.type) {
    case 'step.started':
      return step && runStep(context, step, createStepAgent(context));
    case 'gate.started':
      return step && runGate(context, step, action.topic);
    case 'merge.started':
      return step && mergeStepWork(context, step);
    case 'landing.started':
      return step && landStepWork(context, step);
    case 'commit.started':
      return step && commit(context, step, action);
    case 'publish.started':
      return publish(context);
    case 'baseline.started':
      return runBaseline(context);
    case 'evidence.started':
      return collectEvidence(context, action);
    case 'diff.started':
      return readReview(context).then((review) => ({ type: 'diff.finished', review }));
    case 'checkpoint.started':
      return runCheckpoint(context, context.state, action.iteration);
    default:
      return unreachable(action);
  }
}
