import type { Command } from 'commander';
import { HatsError } from '../../base/errors.js';
import { formatCount, joinParagraphs } from '../../base/text.js';
import { DURATION } from '../../base/value-kinds.js';
import { QUEUE_IS_PAUSED, type QueueJob } from '../../queue/job.js';
import { JOB_ID_PARSER } from '../../queue/job-options.js';
import { checkRange, QUEUE_LIMITS } from '../../queue/limits.js';
import type { JobQueue } from '../../queue/queue.js';
import { renderQueueReport, toJobStatus } from '../../queue/report.js';
import { formatJob, formatJobList, listJobFacts } from '../../ui/terminal/job-tables.js';
import { addExamples, createFlag, toArgumentParser } from '../flags.js';
import { print, printError, printJson, printWarning } from '../output.js';
import { addJobFlags, createQueueFlag, toJobOptions, withQueue } from '../queue-flags.js';
import { addRunFlags, readNewRunFlags, readRunFlags } from '../run-flags.js';

type QueueAction = (queue: JobQueue, command: Command) => Promise<void>;

const DAY_SECONDS = 86_400;

export function define(parent: Command): void {
  parent.addOption(createQueueFlag());
  function addSubcommand(name: string, description: string, action: QueueAction): Command {
    const command = parent.command(name, { isDefault: name === 'list' }).description(description);
    return command.addOption(createQueueFlag()).action(() => withQueue(command, (queue) => action(queue, command)));
  }
  const parseJobId = toArgumentParser(JOB_ID_PARSER);
  const requireJobId = (command: Command) => command.argument('<job>', 'the job’s id', parseJobId);
  const allowJobId = (command: Command) =>
    command.argument('[job]', 'the job’s id (default: the whole queue)', parseJobId);

  const list = addSubcommand('list', 'list the jobs, starting with those that need you', listJobs);
  list.option('--json', 'print the jobs as JSON');

  const add = addSubcommand('add', 'add a job, with the flags of `hats run`, and print its id', addJob);
  addJobFlags(add, ['format']);
  addExamples(add, ['hats queue add "Add a search box" --at 22:00', 'hats queue add "Document it" --after 1 --pr']);

  const importCommand = addSubcommand('import', 'add a job for each open issue that has a label', importJobs);
  addJobFlags(importCommand, ['format', 'issue', 'plan', 'dry-run']).requiredOption('--label <name>', 'the label');

  const show = addSubcommand('show', 'show a job and its history', showJob);
  requireJobId(show).option('--json', 'print the job as JSON');

  const retry = addSubcommand('retry', 'resume a dead or cancelled job, or start a delayed one now', retryJob);
  addRunFlags(requireJobId(retry), 'queue retry');

  requireJobId(addSubcommand('cancel', 'cancel a job, and stop its run', cancelJob));
  allowJobId(addSubcommand('pause', 'keep one job, or all jobs, from starting', createPauseAction(true)));
  allowJobId(addSubcommand('resume', 'undo a pause', createPauseAction(false)));

  addSubcommand('report', 'report what is ready, what needs you, what failed, and the cost', reportJobs).addOption(
    createFlag({
      flag: 'since',
      placeholder: 'time',
      kind: DURATION,
      help: 'leave out jobs that ended longer ago than this (default: 24h)',
    }),
  );
}

const getJobId = (command: Command): number => command.processedArgs[0];
const printJobState = ({ id, state }: QueueJob) => print(`Job ${id} is ${state}.`);

async function describePause(queue: JobQueue): Promise<string> {
  return (await queue.store.isPaused()) ? QUEUE_IS_PAUSED : '';
}

async function listJobs(queue: JobQueue, command: Command): Promise<void> {
  const jobs = await queue.list();
  if (command.opts().json) return printJson(jobs.map(toJobStatus), 2);
  if (jobs.length === 0)
    return print('The queue is empty. Add a job with `hats queue add`, which takes the flags of `hats run`.');
  print(joinParagraphs(formatJobList(jobs), await describePause(queue)));
}

async function showJob(queue: JobQueue, command: Command): Promise<void> {
  const job = await queue.get(getJobId(command));
  if (!command.opts().json) return print(formatJob(job));
  const { title, state, reason } = toJobStatus(job);
  printJson({ title, state, reason, ...listJobFacts(job), history: job.history }, 2);
}

async function addJob(queue: JobQueue, command: Command): Promise<void> {
  const flags = readNewRunFlags(command, 'queue add');
  const options = await toJobOptions(flags, command);
  const prepared = await queue.prepare(options, printWarning);
  if (flags.dryRun) {
    const { describeDryRun } = await import('../../ui/terminal/dry-run.js');
    return print(await describeDryRun(options));
  }
  const job = await queue.put(prepared);
  print(String(job?.id));
}

async function importJobs(queue: JobQueue, command: Command): Promise<void> {
  const { label } = command.opts<{ label: string }>();
  checkRange('--label', label.trim().length, [1, QUEUE_LIMITS.labelLength], 'from 1 to 100 characters long');
  const flags = readNewRunFlags(command, 'queue add');
  if (flags.dryRun) throw new HatsError('An import has no --dry-run. Check its flags with `hats queue add --dry-run`.');
  if (flags.issue !== undefined || flags.plan !== undefined)
    throw new HatsError(
      `Each job’s task is its issue, so --${flags.plan === undefined ? 'issue' : 'plan'} has no place here. Use \`hats queue add\` for that.`,
    );
  const { importLabelledIssues } = await import('../../queue/import-label.js');
  const schedule = await importLabelledIssues(queue, await toJobOptions(flags, command), label, {
    warn: printWarning,
    onAdded(jobs) {
      for (const { id } of jobs) print(String(id));
      printError(`Added ${formatCount(jobs.length, 'job')} for the issues labelled "${label}".`);
    },
  });
  if (schedule) printError(`Job ${schedule.id} goes on importing them, until it is cancelled.`);
}

async function retryJob(queue: JobQueue, command: Command): Promise<void> {
  printJobState(await queue.retry(getJobId(command), readRunFlags(command, 'queue retry')));
}

async function cancelJob(queue: JobQueue, command: Command): Promise<void> {
  printJobState(await queue.cancel(getJobId(command)));
}

function createPauseAction(isPaused: boolean): QueueAction {
  return async (queue, command) => {
    const id: number | undefined = command.processedArgs[0];
    if (id !== undefined) return printJobState(await queue.setPaused(id, isPaused));
    await queue.store.setPaused(isPaused);
    print(isPaused ? 'The queue is paused. Jobs that are running will continue.' : 'The queue is no longer paused.');
  };
}

async function reportJobs(queue: JobQueue, command: Command): Promise<void> {
  const { since = DAY_SECONDS } = command.opts<{ since?: number }>();
  print(joinParagraphs(renderQueueReport(await queue.list(), Date.now() - since * 1000), await describePause(queue)));
}
