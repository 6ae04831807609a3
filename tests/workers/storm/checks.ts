// What must hold once the storm is over. Each check returns a list of the problems that it found.
import { createHash } from 'node:crypto';
import { dirname, join, relative } from 'node:path';
import { linesOf, STEPS_PER_JOB } from './checkout.js';

/** The person's repository and, on Redis, the remote and the workers' clones. */
export function findRepositories(app) {
  if (app.store !== 'Redis') return [app.dir];
  const clones = linesOf(app.sh(`find "$OUTSIDE" -type d -path '*/hats/clones/*/.git' -prune`)).map(dirname);
  return [app.dir, join(app.outside, 'origin.git'), ...clones];
}

/** A check that cannot read the repository must fail, and not find nothing. */
async function readGit(app, args, cwd = app.dir) {
  const { code, stdout, stderr } = await app.tryGit(args, { cwd });
  if (code !== 0) throw new Error(`git ${args.join(' ')} failed in ${cwd}: ${stderr}`);
  return linesOf(stdout);
}

const listJobFiles = (app) => [...new Set(linesOf(app.read('../gated')))];

/** The id of a file that holds its own name, as each step's file does. */
const blobOf = (file) =>
  createHash('sha1')
    .update(`blob ${file.length + 1}\0${file}\n`)
    .digest('hex');

async function findLostCommits({ app, person }) {
  const problems = [];
  for (const { hash, branch } of person.commits.filter(({ isAmended }) => !isAmended)) {
    const { code } = await app.tryGit(['merge-base', '--is-ancestor', hash, `refs/heads/${branch}`]);
    if (code !== 0) problems.push(`${hash} is no longer on ${branch}`);
  }
  return problems;
}

/** The person never edits or deletes a file, so nobody else has a reason to change one that they have committed. */
async function findRevertedFiles({ app, person }) {
  const own = new Set(person.commits.map(({ hash }) => hash));
  const changes = ['--no-renames', '--diff-filter=DM'];
  const problems = [];
  for (const hash of await readGit(app, ['log', '--branches', '--format=%H', '-s', ...changes, '--', 'person-*'])) {
    if (own.has(hash)) continue;
    for (const file of await readGit(app, ['diff', '--name-only', ...changes, `${hash}^`, hash, '--', 'person-*'])) {
      const [source] = await readGit(app, ['log', '-1', '--format=%H', `${hash}^`, '--', file]);
      if (own.has(source)) problems.push(`${hash} deletes or changes ${file}, which the person committed in ${source}`);
    }
  }
  return problems;
}

async function findStashChanges({ app, person }) {
  const found = await readGit(app, ['stash', 'list', '--format=%H']);
  return found.join() === person.stashes.join() ? [] : [`the stash holds [${found}], and not [${person.stashes}]`];
}

/** Reflogs, indexes and the HEADs of worktrees do not count, but every entry of the stash does. */
async function findLostWork({ app, person, runs }) {
  const kept = new Set();
  for (const repository of findRepositories(app)) {
    const tips = ['--glob=refs/*', ...(repository === app.dir ? person.stashes : [])];
    const list = ['rev-list', '--objects', '--no-object-names', '--missing=allow-any', '--ignore-missing', ...tips];
    for (const object of await readGit(app, list, repository)) kept.add(object);
  }
  return [...runs.finishedFiles, ...listJobFiles(app)]
    .filter((file) => !kept.has(blobOf(file)))
    .map((file) => `${file} is on no branch or ref`);
}

async function findIncompleteJobs({ app, person }) {
  const jobs = await app.jobs();
  const problems = [];
  for (const task of person.tasks) {
    const job = jobs.find(({ title }) => title === task);
    if (job?.state !== 'done') {
      problems.push(job ? `${task} is ${job.state}: ${job.reason}` : `${task} is not in the queue`);
      continue;
    }
    const isOwn = (file) => file.startsWith(`${task}-`);
    const delivered = linesOf(app.gitThere('ls-tree', '--name-only', job.branch)).filter(isOwn);
    const missing = listJobFiles(app).filter((file) => isOwn(file) && !delivered.includes(file));
    if (missing.length > 0) problems.push(`${task} is done, but ${job.branch} lacks ${missing.join(', ')}`);
    if (delivered.length < STEPS_PER_JOB) problems.push(`${task} is done with only ${delivered.length} files`);
  }
  return problems;
}

async function findDamage({ app }) {
  const problems = [];
  for (const cwd of findRepositories(app)) {
    const { code, stdout, stderr } = await app.tryGit(['fsck', '--full', '--no-dangling'], { cwd });
    if (code !== 0) problems.push(`${relative(app.outside, cwd)}: ${stdout}${stderr}`);
  }
  return problems;
}

const findLockFiles = ({ app }) => linesOf(app.sh(`cd "$OUTSIDE"; find . -name '*.lock'`));

const findCrashes = ({ app }) =>
  app.commands.flatMap(({ line, seen }) => {
    const crash = `${seen.stderr}\n${seen.stdout}`.match(/^\s+at .+:\d+:\d+\)?$|Unexpected error.{0,300}/m);
    return crash ? [`${line}: ${crash[0].trim()}`] : [];
  });

/** The other checks would all pass on a storm in which nothing happened. */
async function findIdleParts({ app, person, runs }) {
  const counts = {
    'commits by the person': person.commits.length,
    'finished steps of a run': runs.finishedFiles.size,
    'finished steps of a job': listJobFiles(app).length,
    'commits by a run': (await readGit(app, ['log', '--branches', '--format=%H', '--grep=^Hats-Run:', '--', 'RUN-*']))
      .length,
  };
  console.log(`On ${app.store}:`, counts);
  return Object.keys(counts)
    .filter((name) => counts[name] === 0)
    .map((name) => `there were no ${name}`);
}

const CHECKS = {
  "the person's commits are unchanged": findLostCommits,
  "the person's content is not reverted": findRevertedFiles,
  "the person's stash is intact": findStashChanges,
  "every finished step's work is on a ref": findLostWork,
  'every job is done, with all of its files': findIncompleteJobs,
  'git fsck finds nothing missing': findDamage,
  'no lock file is left': findLockFiles,
  'no hats command crashed': findCrashes,
  'the storm exercised hats': findIdleParts,
};

/** Runs every check, even if one throws, and labels each problem with its check. */
export async function findProblems(storm) {
  const problems = [];
  for (const [name, check] of Object.entries(CHECKS)) {
    try {
      problems.push(...(await check(storm)).map((problem) => `[${name}] ${problem}`));
    } catch (error) {
      problems.push(`[${name}] could not be checked: ${error.message}`);
    }
  }
  return problems;
}
