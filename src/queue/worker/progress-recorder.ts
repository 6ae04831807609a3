// Keeps the queue and a running job in sync. It delivers people's messages to the run, and stores the run's folder and
// its cost in the queue.
import { getDebugLog } from '../../base/log.js';
import { createSerialQueue } from '../../base/serial-queue.js';
import type { RunClient } from '../../run/index.js';
import type { QueueJob, StartedJob } from '../job.js';
import type { SavedRun, SavedRuns } from '../store.js';
import type { JobProgress } from './job-process.js';
import { LeaseLostError } from './lease.js';
import { RunPacker } from './run-packer.js';
import type { TurnContext } from './turn-context.js';

export class ProgressRecorder {
  readonly #packer: RunPacker;
  readonly #runSerially = createSerialQueue();
  /** For each delivered message's id, a function that says whether the run has put the message in its journal. */
  readonly #deliveries = new Map<string, () => boolean>();
  #isMarkedAsRun: boolean;

  /** `countedCostUsd` is what the run cost before this claim, which this worker's budget is not charged for. */
  constructor(
    private readonly context: TurnContext,
    job: StartedJob,
    private readonly client: RunClient,
    private countedCostUsd: number,
  ) {
    this.#packer = new RunPacker(context.repository.git, client.folder, job.branch, job.commit);
    this.#isMarkedAsRun = job.hasRun === true;
  }

  deliverMessages({ messages }: QueueJob): void {
    for (const { id, message } of messages)
      if (!this.#deliveries.has(id)) this.#deliveries.set(id, this.client.post(message));
  }

  async record({ worktreeTree, costUsd }: JobProgress): Promise<void> {
    const { lease } = this.context;
    await this.saveRun(worktreeTree);
    if (!this.#isMarkedAsRun) await lease.update((job) => ({ ...job, hasRun: true }));
    this.#isMarkedAsRun = true;
    // The cost is stored now, because a job that is cancelled or killed never reports a result.
    if (costUsd > this.countedCostUsd) await lease.update((job) => ({ ...job, summary: { ...job.summary, costUsd } }));
    this.countCost(costUsd);
  }

  /** Charges the worker's budget with the part of the run's total cost that has not been counted yet. */
  countCost(totalUsd: number): void {
    if (totalUsd <= this.countedCostUsd) return;
    this.context.addCost(totalUsd - this.countedCostUsd);
    this.countedCostUsd = totalUsd;
  }

  /** Saves the run to a shared queue. A message is removed from the job only once it is in a stored journal. */
  saveRun(worktreeTree: string | undefined): Promise<void> {
    const { store, lease } = this.context;
    return this.#runSerially(async () => {
      const journaledIds = [...this.#deliveries].filter(([, isJournaled]) => isJournaled()).map(([id]) => id);
      const { savedRuns } = store;
      if (savedRuns) {
        const isSaved = await this.#packer.save(worktreeTree, (files) => this.#sendFiles(savedRuns, files));
        if (!isSaved) throw new LeaseLostError();
      }
      if (journaledIds.length === 0) return;
      await lease.update((job) => ({ ...job, messages: job.messages.filter(({ id }) => !journaledIds.includes(id)) }));
    });
  }

  async #sendFiles(savedRuns: SavedRuns, files: SavedRun): Promise<boolean> {
    const { lease } = this.context;
    const isSaved = await lease.retryWrite(() => savedRuns.save(lease.claim, files));
    const bytes = [...files.values()].reduce((sum, content) => sum + content.length, 0);
    const details = { job: lease.claim.job.id, run: this.client.id, files: files.size, bytes };
    getDebugLog()?.debug(details, isSaved ? 'run saved' : 'save refused');
    return isSaved;
  }
}
