import type { Command } from 'commander';
import { HatsError } from '../../base/errors.js';
import { defined } from '../../base/json.js';
import { count, paragraphs } from '../../base/text.js';
import { type Job, QUEUE_IS_PAUSED } from '../../queue/job.js';
import { checkRange, QUEUE_LIMITS } from '../../queue/limits.js';
import type { JobQueue } from '../../queue/queue.js';
import { byUrgency, queueReport, statusOfJob, tally } from '../../queue/report.js';
import { moment } from '../../ui/terminal/figures.js';
import { brief } from '../../ui/terminal/line.js';
import { table } from '../../ui/terminal/table.js';
import { lengthOfTime } from '../options.js';
import { print, printError, printJson, printWarning } from '../output.js';
import { type AddFlags, addJobOptions, jobId, jobOptionsFrom, queueOption, withQueue } from '../queue-flags.js';
import { addLimitOptions, limitsFrom, type RunFlags } from '../run-flags.js';

const MOST_SHOWN = 40;

const whenOf = ({ state, notBefore, schedule }: Job) =>
  state === 'delayed' && notBefore
    ? `${schedule ? `Every "${schedule.cron}", next` : 'From'} ${moment(notBefore)}. `
    : '';

async function list(queue: JobQueue, { json }: { json?: boolean }): Promise<void> {
  const jobs = await queue.list();
  if (json) return printJson(jobs.map(statusOfJob), 2);
  if (jobs.length === 0)
    return print('The queue is empty. Add a job with `hats queue add`, which takes the flags of `hats run`.');
  const rows = jobs
    .toSorted(byUrgency)
    .slice(0, MOST_SHOWN)
    .map((job) => [String(job.id), job.state, brief(job.title, 40), brief(whenOf(job) + job.reason, 90)]);
  const paused = (await queue.store.isPaused()) && QUEUE_IS_PAUSED;
  print(
    paragraphs(
      table([['job', 'state', 'task', ''], ...rows]),
      `${tally(jobs)}.${jobs.length > MOST_SHOWN ? ' --json lists them all.' : ''}`,
      paused,
    ),
  );
}

function show(job: Job, { json }: { json?: boolean }): void {
  const { id, repository, commit, after, summary, history } = job;
  const { title, state, reason, ...status } = statusOfJob(job);
  const facts = {
    ...status,
    repository: repository.address,
    commit,
    after,
    pullRequest: summary?.pullRequest,
    costUsd: summary?.costUsd,
  };
  if (json) printJson({ title, state, reason, ...facts, history }, 2);
  else {
    const rows = Object.entries(facts).flatMap(([name, value]) =>
      name !== 'id' && String(value ?? '') ? [[name, String(value)]] : [],
    );
    const changes = history.map(({ at, state, reason }) => [moment(at), state, brief(reason, 200)]);
    print(paragraphs(`Job ${id} is ${state}: ${title}\n${whenOf(job)}${reason}`, table(rows), table(changes)));
  }
}

async function add(queue: JobQueue, flags: AddFlags & { dryRun?: boolean }, command: Command): Promise<void> {
  const options = await jobOptionsFrom(flags, command);
  const prepared = await queue.prepare(options, printWarning);
  print(flags.dryRun ? await (await import('../dry-run.js')).dryRun(options) : String((await queue.put(prepared))?.id));
}

async function importAll(queue: JobQueue, flags: AddFlags & { label: string }, command: Command): Promise<void> {
  const { label, issue, plan } = flags;
  checkRange('--label', label.trim().length, [1, QUEUE_LIMITS.labelLength], 'from 1 to 100 characters long');
  if (issue !== undefined || plan !== undefined)
    throw new HatsError(
      `Each job’s task is its issue, so --${plan === undefined ? 'issue' : 'plan'} has no place here. Use \`hats queue add\` for that.`,
    );
  const { NO_WORDS, importIssues } = await import('../../queue/schedules.js');
  const options = await jobOptionsFrom(flags, command);
  const task = options.task ?? (options.taskFile ? undefined : NO_WORDS);
  const prepared = await queue.prepare({ ...options, task }, printWarning);
  const { schedule, notBefore } = prepared;
  const added = await importIssues(
    queue,
    { ...prepared, schedule: undefined, notBefore: schedule ? undefined : notBefore },
    label,
    process.cwd(),
    printWarning,
  );
  for (const { id } of added) print(String(id));
  printError(`Added ${count(added.length, 'job')} for the issues labelled "${label}".`);
  const watcher =
    schedule &&
    (await queue.put({ ...prepared, title: `Import the issues labelled ${label}`, schedule: { ...schedule, label } }));
  if (watcher) printError(`Job ${watcher.id} goes on importing them, until it is cancelled.`);
}

export function define(command: Command): void {
  command.addOption(queueOption());
  const sub = (usage: string, about: string, isDefault = false) =>
    command.command(usage, { isDefault }).description(about).addOption(queueOption());
  const onJob = (name: string, about: string) => sub(name, about).argument('<job>', 'its id', jobId);
  const told = ({ id, state }: Job) => print(`Job ${id} is ${state}.`);

  sub('list', 'list the jobs, with those that need you first', true)
    .option('--json', 'print them as JSON')
    .action((flags, own) => withQueue(own, (queue) => list(queue, flags)));
  addJobOptions(sub('add', 'add a job, with the flags of `hats run`, and print its id'), ['format'])
    .option('--dry-run', 'check it and show what would run; add nothing')
    .action((flags, own) => withQueue(own, (queue) => add(queue, flags, own)));
  addJobOptions(sub('import', 'add a job for each open issue with a label'), ['format', 'issue', 'plan'])
    .requiredOption('--label <name>', 'the label')
    .action((flags, own) => withQueue(own, (queue) => importAll(queue, flags, own)));
  onJob('show', 'show a job, and each state that it has been in')
    .option('--json', 'print it as JSON')
    .action((id, flags, own) => withQueue(own, async (queue) => show(await queue.get(id), flags)));
  addLimitOptions(onJob('retry', 'resume a dead or cancelled job, or start a delayed one now')).action(
    (id, flags: RunFlags, own) => withQueue(own, (queue) => queue.retry(id, defined(limitsFrom(flags))).then(told)),
  );
  onJob('cancel', 'cancel a job, and stop its run').action((id, _, own) =>
    withQueue(own, (queue) => queue.cancel(id).then(told)),
  );
  for (const [name, paused] of [
    ['pause', true],
    ['resume', false],
  ] as const)
    sub(name, paused ? 'start no more jobs, or not this one' : 'undo a pause')
      .argument('[job]', 'its id (default: the whole queue)', jobId)
      .action((id: number | undefined, _, own) =>
        withQueue(own, async (queue) => {
          if (id !== undefined) return told(await queue.setPaused(id, paused));
          await queue.store.setPaused(paused);
          print(paused ? 'The queue is paused. Jobs that are running go on.' : 'The queue goes on.');
        }),
      );
  sub('report', 'tell what is ready, what needs you, what died, and what it cost')
    .option('--since <time>', 'leave out jobs that ended longer ago (default: 24h)', lengthOfTime)
    .action(({ since = 86_400 }, own) =>
      withQueue(own, async (queue) =>
        print(
          paragraphs(
            queueReport(await queue.list(), Date.now() - since * 1000),
            (await queue.store.isPaused()) && QUEUE_IS_PAUSED,
          ),
        ),
      ),
    );
}
