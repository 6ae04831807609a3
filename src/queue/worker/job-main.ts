// The entry point of the process that runs one job. It has no access to the queue: its worker tells it what to run and
// when its lease ends, through the messages in job-process.ts. The process lives for one "turn", which lasts from the
// worker claiming the job to the worker giving it up.
import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { explainError } from '../../base/errors.js';
import { extractHeadline } from '../../base/headline.js';
import { toOneLine } from '../../base/text.js';
import { isWorking, sumRunUsage } from '../../engine/state.js';
import { resume, run } from '../../notify/start.js';
import type { Hooks, Run } from '../../run/index.js';
import { findRun, retireWorktree, withInheritedWork } from '../../run/index.js';
import type { TurnOutcome } from '../job.js';
import { type JobReason, USAGE_LIMIT, WORKER_STOPPED } from '../reasons.js';
import { summarizeRun, toTurnOutcome } from '../run-end.js';
import type { JobLaunch, JobProgress, JobResult, MessageFromJob, MessageToJob } from './job-process.js';

/** The worker saves the run before each of these actions. */
const SAVE_POINTS = ['step.started', 'gate.started', 'commit.started', 'publish.started'];
const MAX_QUESTION_LENGTH = 300;
/** How often the process checks whether its steps have ended, its run is waiting, and it has been cut off. */
const POLL_MS = { steps: 100, waiting: 250, cutOff: 20 };

const interruption = new AbortController();
/** For each progress report's id, the function that receives the worker's reply. */
const replyHandlers = new Map<number, (holdReason?: JobReason) => void>();
/** The steps that the worker has refused to start. */
const refusedSteps = new Set<number>();
/** The time at which the lease ends, unless the worker renews it. */
let deadline = Number.POSITIVE_INFINITY;
let gitDir: string | undefined;
let lostRunNotice: string | undefined;
/** Set once this process has interrupted its run in order to return the job to the queue. */
let earlyResult: Omit<JobResult, 'summary'> | undefined;

/** Ends as in a crash: the watchdog process ends the agents, and nothing more is written. */
const die = () => process.kill(process.pid, 'SIGKILL');

function dieIfCutOff(): void {
  // A run recreates its folder when that is deleted, so it must not outlive a move of its repository.
  const isRepositoryGone = gitDir !== undefined && !existsSync(gitDir);
  if (Date.now() > deadline || isRepositoryGone) die();
}

const sendToWorker = (message: MessageFromJob) => new Promise((resolve) => process.send?.(message, resolve));

/** Resolves once the worker has saved the run, to the reason why the next step must not start, if there is one. */
function reportProgress(progress: JobProgress): Promise<JobReason | undefined> {
  return new Promise((resolve) => {
    const requestId = replyHandlers.size + 1;
    replyHandlers.set(requestId, resolve);
    void sendToWorker({ requestId, progress });
  });
}

/** Interrupts the run. If this is called several times, the first outcome counts. */
function endTurnEarly(outcome: TurnOutcome, limitedBackends?: string[]): void {
  earlyResult ??= { outcome, limitedBackends };
  interruption.abort();
}

function createHooks(isShared: boolean): Hooks {
  return {
    async beforeAction(action, { state, checkout, signal, notice }) {
      dieIfCutOff();
      // This run may replace one whose journal was lost, along with any notices in it that called for a review. This
      // notice takes their place, so that the report does not call the work "ready" before a person has looked at it.
      if (lostRunNotice) notice('run-lost', lostRunNotice);
      lostRunNotice = undefined;
      if (!SAVE_POINTS.includes(action.type)) return;
      const holdReason = await reportProgress({
        worktreeTree: isShared ? await checkout?.snapshot() : undefined,
        isStep: action.type === 'step.started',
        costUsd: sumRunUsage(state).costUsd ?? 0,
      });
      dieIfCutOff();
      if (holdReason === undefined || !('step' in action)) return;
      // Steps that are already running in parallel may finish first.
      refusedSteps.add(action.step);
      const hasRunningStep = () =>
        [...state.steps.values()].some((step) => isWorking(step) && !refusedSteps.has(step.step));
      while (!signal.aborted && hasRunningStep()) await sleep(POLL_MS.steps);
      endTurnEarly({ kind: 'yielded', ...holdReason });
    },
  };
}

/** Ends the turn when the run waits for a person or for a usage limit, so that it does not occupy the worker's slot. */
function watchForWaits({ status, events }: Run): NodeJS.Timeout {
  const limitedBackends = new Set<string>();
  events.on('record', (record) => {
    // A record with a cause is about an outage or a lack of credit, not about a usage limit.
    if (record.type === 'backend.limited' && !record.cause) limitedBackends.add(record.backend);
  });
  return setInterval(() => {
    const { state, steps, pause } = status();
    if (state !== 'waiting') return;
    const askingStep = steps.find(({ asks }) => asks !== undefined);
    if (askingStep) endTurnEarly({ kind: 'asks', ...describeQuestion(askingStep.asks ?? '', askingStep.gate) });
    else if (pause?.cause === 'limit')
      endTurnEarly({ kind: 'yielded', ...USAGE_LIMIT, until: pause.until }, [...limitedBackends]);
  }, POLL_MS.waiting);
}

function describeQuestion(question: string, gate: string | undefined): JobReason {
  if (gate)
    return { code: 'approval-needed', reason: `Approve ${gate}? ${extractHeadline(question, MAX_QUESTION_LENGTH)}` };
  return { code: 'answer-needed', reason: `It asks: ${toOneLine(question, MAX_QUESTION_LENGTH)}` };
}

function launchRun(launch: JobLaunch, hooks: Hooks) {
  const { signal } = interruption;
  if ('resume' in launch) return resume({ ...launch.resume, signal }, hooks);
  lostRunNotice = launch.lostRunNotice;
  return run({ ...launch.run, signal }, launch.settled, withInheritedWork(hooks));
}

async function runToEnd(launch: JobLaunch, isShared: boolean): Promise<JobResult> {
  const activeRun = await launchRun(launch, createHooks(isShared));
  const watchTimer = watchForWaits(activeRun);
  const result = await activeRun.done.finally(() => clearInterval(watchTimer));
  dieIfCutOff();
  const { cwd = '.' } = 'run' in launch ? launch.run : launch.resume;
  const client = findRun(cwd, activeRun.id);
  const summary = await summarizeRun(client);
  // On a shared queue, another machine may resume the run. Otherwise the worktree stays, for `hats resume`.
  if (isShared && result.outcome !== 'complete') await retireWorktree(client, () => {});
  if (result.outcome === 'interrupted' && earlyResult) return { ...earlyResult, summary };
  return { outcome: toTurnOutcome(result), summary };
}

function toFailedResult(error: unknown): JobResult {
  return earlyResult ?? { outcome: { kind: 'failed', code: 'failed', reason: explainError(error) } };
}

process.on('message', async (message: MessageToJob) => {
  if ('deadline' in message) deadline = message.deadline;
  if ('replyTo' in message) replyHandlers.get(message.replyTo)?.(message.holdReason);
  if ('stop' in message) endTurnEarly({ kind: 'yielded', ...message.stop });
  if (!('launch' in message)) return;
  gitDir = message.gitDir;
  const result = await runToEnd(message.launch, message.isShared).catch(toFailedResult);
  await sendToWorker({ result });
  process.exit();
});
process.on('disconnect', die);
// A service manager sends SIGTERM to the worker and to its jobs alike.
process.on('SIGTERM', () => endTurnEarly({ kind: 'yielded', ...WORKER_STOPPED }));
setInterval(dieIfCutOff, POLL_MS.cutOff);
