// The process of one job's run. Its worker has the queue; this has only a deadline.
import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { explain } from '../../base/errors.js';
import { headlineOf } from '../../base/headline.js';
import { oneLine } from '../../base/text.js';
import { isWorking, totalUsage } from '../../engine/state.js';
import { resume, run } from '../../notify/start.js';
import type { Hooks, Run } from '../../run/index.js';
import { findRun, retireWorktree, withInheritedWork } from '../../run/index.js';
import { type TurnEnd, WAITS_FOR_LIMIT } from '../job.js';
import { endOf, summaryOf } from '../run-end.js';
import type { FromJob, JobOrder, JobResult, ToJob } from './job-process.js';

/** Before each of these, the worker saves the run. */
const SAVED_BEFORE = ['step.started', 'gate.started', 'commit.started', 'publish.started'];

const interruption = new AbortController();
const answers = new Map<number, (hold?: string) => void>();
const held = new Set<number>();
let deadline = Number.POSITIVE_INFINITY;
let gitDir: string | undefined;
let warning: string | undefined;
let yielded: Omit<JobResult, 'summary'> | undefined;

/** As in a crash: the watchdog ends the agents, and nothing more is written. */
const die = () => process.kill(process.pid, 'SIGKILL');
/** A run writes its folder again when that is deleted, so it must not outlive a move of its repository. */
const isRepositoryGone = () => gitDir !== undefined && !existsSync(gitDir);
const dieIfCutOff = () => (Date.now() > deadline || isRepositoryGone()) && die();
const send = (message: FromJob) => new Promise((sent) => process.send?.(message, sent));

function giveBack(end: TurnEnd, limited?: string[]): void {
  yielded ??= { end, limited };
  interruption.abort();
}

const hooksFor = (wantsFiles: boolean): Hooks => ({
  async beforeAction(action, { state, checkout, signal, notice }) {
    dieIfCutOff();
    // The lost run's notices went with it, so this run cannot be "ready" without a look.
    if (warning) notice('run-lost', warning);
    warning = undefined;
    if (!SAVED_BEFORE.includes(action.type)) return;
    const files = wantsFiles ? await checkout?.snapshot() : undefined;
    const progress = { isStep: action.type === 'step.started', files, costUsd: totalUsage(state).costUsd ?? 0 };
    const hold = await new Promise<string | undefined>((resolve) => {
      answers.set(answers.size + 1, resolve);
      void send({ question: answers.size, progress });
    });
    dieIfCutOff();
    if (hold === undefined || !('step' in action)) return;
    // Steps that are under way beside it may finish.
    held.add(action.step);
    while (!signal.aborted && [...state.steps.values()].some((step) => isWorking(step) && !held.has(step.step)))
      await sleep(100);
    giveBack({ kind: 'yielded', reason: hold });
  },
});

/** A run that waits for a person or a usage limit needs no slot. */
function watchForWaits({ status, events }: Run): NodeJS.Timeout {
  const limited = new Set<string>();
  events.on('record', (record) => record.type === 'backend.limited' && !record.cause && limited.add(record.backend));
  return setInterval(() => {
    const { state, steps, pause } = status();
    const asker = steps.find(({ asks }) => asks !== undefined);
    if (state !== 'waiting') return;
    const { gate, asks = '' } = asker ?? {};
    if (asker)
      giveBack({
        kind: 'asks',
        reason: gate ? `Approve ${gate}? ${headlineOf(asks, 300)}` : `It asks: ${oneLine(asks, 300)}`,
      });
    else if (pause?.cause === 'limit')
      giveBack({ kind: 'yielded', reason: WAITS_FOR_LIMIT, until: pause.until }, [...limited]);
  }, 250);
}

async function carryOut(order: JobOrder, wantsFiles: boolean): Promise<JobResult> {
  const [{ signal }, hooks] = [interruption, hooksFor(wantsFiles)];
  const started = await ('run' in order
    ? run({ ...order.run, signal }, order.settled, withInheritedWork(hooks))
    : resume({ ...order.resume, signal }, hooks));
  const watching = watchForWaits(started);
  const result = await started.done.finally(() => clearInterval(watching));
  dieIfCutOff();
  const client = findRun(('run' in order ? order.run : order.resume).cwd ?? '.', started.id);
  const summary = await summaryOf(client);
  // Another machine may go on with it. On one machine the worktree stays, so that `hats resume` finds its files.
  if (wantsFiles && result.outcome !== 'complete') await retireWorktree(client, () => {});
  return result.outcome === 'interrupted' && yielded ? { ...yielded, summary } : { end: endOf(result), summary };
}

process.on('message', async (message: ToJob) => {
  if ('deadline' in message) deadline = message.deadline;
  if ('answer' in message) answers.get(message.answer)?.(message.hold);
  if ('stop' in message) giveBack({ kind: 'yielded', reason: message.stop });
  if (!('order' in message)) return;
  gitDir = message.gitDir;
  if ('run' in message.order) warning = message.order.warning;
  const failed = (error: unknown): JobResult => yielded ?? { end: { kind: 'failed', reason: explain(error) } };
  await send({ result: await carryOut(message.order, message.wantsFiles).catch(failed) });
  process.exit();
});
process.on('disconnect', die);
// A service manager sends it to the worker and to its jobs alike.
process.on('SIGTERM', () => giveBack({ kind: 'yielded', reason: 'Its worker was stopped.' }));
setInterval(dieIfCutOff, 20);
