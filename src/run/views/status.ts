import { extractHeadline } from '../../base/headline.js';
import { KB } from '../../base/limits.js';
import { joinParagraphs, takeFirstBytes, toOneLine } from '../../base/text.js';
import { getResultText } from '../../engine/completion.js';
import { interpretReply } from '../../engine/intent.js';
import { getIterationLimit } from '../../engine/limits.js';
import type { Commit } from '../../engine/publishing.js';
import type { Ending } from '../../engine/records.js';
import {
  isClockRunning,
  isWaitingForPerson,
  listUntakenEvents,
  measureRuntime,
  type State,
  type Step,
  sumRunUsage,
} from '../../engine/state.js';
import type { Usage } from '../../engine/usage.js';
import { isReadOnly } from '../../preset/agents.js';
import { getRoleName } from '../../preset/routing.js';
import { HUMAN_INTERACT } from '../../preset/topics.js';
import type { Limits } from '../../preset/types.js';
import type { RunClient } from '../store/storage.js';

/** A summary of a run's current state. `hats status --json` prints this. Times are in epoch milliseconds. */
export interface RunStatus extends Partial<Ending> {
  id: string;
  preset: string;
  /** The start of the task. */
  task: string;
  /** A `waiting` run waits for a person or a provider. A `crashed` run has not ended, and has no process. */
  state: 'running' | 'waiting' | 'ended' | 'crashed';
  startedAt: number;
  updatedAt: number;
  iterations: number;
  runtimeMs: number;
  usage: Usage;
  limits: Limits;
  /** The totals of each hat that has run, including the coordinator. */
  hats: ({ hat: string; name: string; readOnly: boolean; steps: number; ms: number } & Usage)[];
  /** The steps that are under way. */
  steps: StepStatus[];
  queue: { topic: string; to: string }[];
  pause?: State['pause'];
  /** Set while hats is collecting evidence about the run's files. No step starts until it has finished. */
  collectingEvidence?: true;
  /** What hats observed about the work that a person should know. */
  notices: string[];
  /** The gates whose commands failed when they last ran. `why` is the start of what the agent was told. */
  failingChecks: { topic: string; command?: string; tests: string[]; why: string }[];
  /** How the run will end, once its steps have. */
  stopping?: Pick<Ending, 'outcome' | 'reason'>;
  /** Whether the run is in a git repository. */
  git: boolean;
  /** The branch of a `--worktree` run. */
  branch?: string;
  /** The id of the queued job that this run belongs to. */
  job?: number;
  /** The commits that `--commit` has made. */
  commits: Commit[];
  /** The URL of the run's pull request. */
  pullRequest?: string;
}

export interface StepStatus extends Pick<Step, 'step' | 'iteration' | 'hat' | 'topics' | 'gate'> {
  name: string;
  waitsFor: Step['busy'];
  /** If the step waits for a person, this is the payload to approve or the question, up to 64 KB. */
  asks?: string;
  startedAt: number;
}

function classifyRun(state: State, isLive: boolean): RunStatus['state'] {
  if (state.ended) return 'ended';
  if (!isLive) return 'crashed';
  return isClockRunning(state) ? 'running' : 'waiting';
}

/** A gate's report starts with a line that shows the command, and the reason follows it. */
const extractReason = (report: string) => report.replace(/^\$ .*\n/, '').split('\n', 1)[0] ?? '';

/** `isLive` says whether the run's process is still alive. */
export function getRunStatus(state: State, isLive: boolean, now = Date.now()): RunStatus {
  const { preset, ended, iterations, pause, stopping } = state;
  const { maxRuntimeSeconds, maxCostUsd, maxTotalTokens } = preset.loop;
  return {
    id: state.run,
    preset: preset.file,
    task: toOneLine(state.title ?? state.task, 200),
    state: classifyRun(state, isLive),
    ...ended,
    startedAt: state.startedAt,
    updatedAt: state.updatedAt,
    // `free` has the iteration numbers of withdrawn steps, which do not count.
    iterations: iterations.highest - iterations.free.length,
    runtimeMs: isLive ? measureRuntime(state, now) : state.runtimeMs,
    usage: sumRunUsage(state),
    limits: { maxIterations: getIterationLimit(state), maxRuntimeSeconds, maxCostUsd, maxTotalTokens },
    hats: [...state.totals].map(([hat, totals]) => ({
      hat,
      name: getRoleName(preset, hat),
      readOnly: isReadOnly(preset, hat),
      ...totals,
      // `partial` says that the real cost is higher than `costUsd`, so it means nothing without one.
      partial: totals.costUsd === undefined ? undefined : totals.partial,
    })),
    steps: [...state.steps.values()].map((step) => getStepStatus(state, step)),
    queue: listUntakenEvents(state).map(({ topic, to }) => ({ topic, to })),
    pause: !ended && pause && pause.until > now ? pause : undefined,
    stopping: stopping && { outcome: stopping.outcome, reason: stopping.reason },
    collectingEvidence: (isLive && !ended && state.busyWith === 'evidence') || undefined,
    notices: state.notices,
    failingChecks: [...state.flow.failingChecks.values()].map(({ report = '', ...check }) => ({
      ...check,
      why: extractReason(report),
    })),
    git: state.git,
    job: state.job,
    branch: state.branch,
    commits: state.commits,
    pullRequest: state.pullRequest?.url,
  };
}

function getStepStatus(state: State, current: Step): StepStatus {
  const { step, iteration, hat, topics, busy, gate, at } = current;
  return {
    step,
    iteration,
    hat,
    name: getRoleName(state.preset, hat),
    topics,
    waitsFor: busy,
    gate: busy === 'gate' || busy === 'approval' ? gate : undefined,
    asks: isWaitingForPerson(current) ? takeFirstBytes(getRequestText(state, current), 64 * KB) : undefined,
    startedAt: at,
  };
}

/** Returns the text that a person is asked to approve or answer. */
function getRequestText(state: State, { hat, busy, gate, result, promising }: Step): string {
  // `promising` is set when the approval is for the agent's claim that the whole task is done.
  if (promising || !result) return getResultText(state);
  const awaitedTopic = busy === 'answer' ? HUMAN_INTERACT : gate;
  const { events } = interpretReply(state.preset, hat, result.reply);
  return joinParagraphs(...events.filter(({ topic }) => topic === awaitedTopic).map(({ payload }) => payload));
}

/** Lists the steps of a live run that wait for a person. The run itself is `running` if other steps are working. */
export const listStepsAwaitingPerson = ({ state, steps }: RunStatus) =>
  state === 'ended' || state === 'crashed' ? [] : steps.filter(({ asks }) => asks !== undefined);

/** Returns one line that identifies a run to a person: its title, or else the first real sentence of its task. */
export const getRunHeadline = ({ title, task }: State) =>
  title === undefined ? extractHeadline(task, 200) : toOneLine(title, 200);

export function readWithHeadline(run: RunClient): { status: RunStatus; headline: string } {
  // The process is checked before the journal is read, so that a run which ends in between does not look crashed.
  const isLive = run.isLive();
  const { state } = run.read();
  return { status: getRunStatus(state, isLive), headline: getRunHeadline(state) };
}

export function readStatus(run: RunClient): RunStatus {
  return readWithHeadline(run).status;
}
