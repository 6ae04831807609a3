import { headlineOf } from '../../base/headline.js';
import { KB } from '../../base/limits.js';
import { firstBytes, oneLine, paragraphs } from '../../base/text.js';
import { resultOf } from '../../engine/completion.js';
import { intentOf } from '../../engine/intent.js';
import { iterationLimit } from '../../engine/limits.js';
import type { Commit } from '../../engine/publishing.js';
import type { Ending } from '../../engine/records.js';
import {
  isClockRunning,
  runtimeAt,
  type State,
  type Step,
  totalUsage,
  untaken,
  waitsForPerson,
} from '../../engine/state.js';
import type { Usage } from '../../engine/usage.js';
import { isReadOnly } from '../../preset/agents.js';
import { nameOf } from '../../preset/routing.js';
import { HUMAN_INTERACT } from '../../preset/topics.js';
import type { Limits } from '../../preset/types.js';
import type { RunClient } from '../store/storage.js';

/** Where a run stands. `hats status --json` prints this. Times are in epoch milliseconds. */
export interface RunStatus extends Partial<Ending> {
  id: string;
  preset: string;
  /** The start of the task. */
  task: string;
  /** `waiting` is for a person or a provider. `crashed` has no ending, and no process either. */
  state: 'running' | 'waiting' | 'ended' | 'crashed';
  startedAt: number;
  updatedAt: number;
  iterations: number;
  runtimeMs: number;
  usage: Usage;
  limits: Limits;
  /** Those that have run, the coordinator among them. */
  hats: ({ hat: string; name: string; readOnly: boolean; steps: number; ms: number } & Usage)[];
  /** The steps that are under way. */
  steps: StepStatus[];
  queue: { topic: string; to: string }[];
  pause?: State['pause'];
  /** What hats saw of the work, and a person should know. */
  notices: string[];
  /** The gates whose commands failed when they last ran. `why` is the start of what the agent was told. */
  failingChecks: { topic: string; command?: string; tests: string[]; why: string }[];
  /** How the run will end, once its steps have. */
  stopping?: Pick<Ending, 'outcome' | 'reason'>;
  /** Whether it runs in a git repository. */
  git: boolean;
  /** The branch of a `--worktree` run. */
  branch?: string;
  /** The id of the job that it is the run of. */
  job?: number;
  /** Those that `--commit` has made. */
  commits: Commit[];
  /** The URL of its pull request. */
  pullRequest?: string;
}

export interface StepStatus extends Pick<Step, 'step' | 'iteration' | 'hat' | 'topics' | 'gate'> {
  name: string;
  waitsFor: Step['busy'];
  /** Where it waits for a person: the payload to approve or the question, up to 64 KB. */
  asks?: string;
  startedAt: number;
}

export function statusOf(state: State, live: boolean, now = Date.now()): RunStatus {
  const { preset, ended, iterations, pause, stopping } = state;
  const { maxRuntimeSeconds, maxCostUsd, maxTotalTokens } = preset.loop;
  return {
    id: state.run,
    preset: preset.file,
    task: oneLine(state.title ?? state.task, 200),
    state: ended ? 'ended' : !live ? 'crashed' : isClockRunning(state) ? 'running' : 'waiting',
    ...ended,
    startedAt: state.startedAt,
    updatedAt: state.updatedAt,
    iterations: iterations.highest - iterations.free.length,
    runtimeMs: live ? runtimeAt(state, now) : state.runtimeMs,
    usage: totalUsage(state),
    limits: { maxIterations: iterationLimit(state), maxRuntimeSeconds, maxCostUsd, maxTotalTokens },
    hats: [...state.totals].map(([hat, tally]) => ({
      hat,
      name: nameOf(preset, hat),
      readOnly: isReadOnly(preset, hat),
      ...tally,
      partial: tally.costUsd === undefined ? undefined : tally.partial,
    })),
    steps: [...state.steps.values()].map((step) => stepStatusOf(state, step)),
    queue: untaken(state).map(({ topic, to }) => ({ topic, to })),
    pause: !ended && pause && pause.until > now ? pause : undefined,
    stopping: stopping && { outcome: stopping.outcome, reason: stopping.reason },
    notices: state.notices,
    failingChecks: [...state.flow.failingChecks.values()].map(({ report = '', ...check }) => ({
      ...check,
      why: report.replace(/^\$ .*\n/, '').split('\n', 1)[0] ?? '',
    })),
    git: state.git,
    job: state.job,
    branch: state.branch,
    commits: state.commits,
    pullRequest: state.pullRequest?.url,
  };
}

function stepStatusOf(state: State, current: Step): StepStatus {
  const { step, iteration, hat, topics, busy, gate, at } = current;
  return {
    step,
    iteration,
    hat,
    name: nameOf(state.preset, hat),
    topics,
    waitsFor: busy,
    gate: busy === 'gate' || busy === 'approval' ? gate : undefined,
    asks: waitsForPerson(current) ? firstBytes(askedBy(state, current), 64 * KB) : undefined,
    startedAt: at,
  };
}

function askedBy(state: State, { hat, busy, gate, result, promising }: Step): string {
  if (promising || !result) return resultOf(state);
  const asked = busy === 'answer' ? HUMAN_INTERACT : gate;
  const { events } = intentOf(state.preset, hat, result.reply);
  return paragraphs(...events.map(({ topic, payload }) => topic === asked && payload));
}

/** The steps of a live run that wait for a person. With others at work beside them, the run is `running`. */
export const askingSteps = ({ state, steps }: RunStatus) =>
  state === 'ended' || state === 'crashed' ? [] : steps.filter(({ asks }) => asks !== undefined);

/** What people are shown of a run's task: its first real sentence. */
export const runHeadline = ({ title, task }: State) =>
  title === undefined ? headlineOf(task, 200) : oneLine(title, 200);

export function readWithHeadline(run: RunClient): { status: RunStatus; headline: string } {
  // In this order, a run that ends in between is not taken for one that crashed.
  const live = run.isLive();
  const { state } = run.read();
  return { status: statusOf(state, live), headline: runHeadline(state) };
}

export function readStatus(run: RunClient): RunStatus {
  return readWithHeadline(run).status;
}
