// A scripted person who does one thing at a time, goes on when a command fails, and remembers what they made.
import { setTimeout as sleep } from 'node:timers/promises';
import { linesOf, STEPS_PER_JOB } from './checkout.js';

const BRANCHES = ['main', 'side', 'spike'];

/** How many times each action occurs in one round. */
const ROUND = {
  commit: 2,
  commitAsTheRunDoes: 4,
  amend: 2,
  stash: 2,
  popStash: 1,
  switchBranch: 1,
  visitBranch: 1,
  collectGarbage: 3,
  gitClean: 2,
  hatsClean: 1,
  hatsCleanAll: 2,
  toggleHook: 1,
  addJob: 1,
  retryDeadJobs: 1,
};

/** Shuffled rounds, so that a short storm has every action too. The seed fixes the actions, but not how they interleave. */
export function planActions(random, count) {
  const round = Object.entries(ROUND).flatMap(([name, times]) => Array(times).fill(name));
  const shuffle = () =>
    round
      .map((name) => ({ name, order: random(), pauseMs: Math.floor(random() * 400) }))
      .sort((a, b) => a.order - b.order);
  return Array.from({ length: Math.ceil(count / round.length) }, shuffle)
    .flat()
    .slice(0, count);
}

export class Person {
  /** Every commit that the person made, as `{ hash, branch, isAmended }`. */
  commits = [];
  /** The stash entries that the person has not popped, newest first. */
  stashes = [];
  /** The task of each job that the queue accepted. */
  tasks = [];
  #lastNumber = 0;
  #branch = BRANCHES[0];

  constructor(
    private readonly app,
    private readonly runs,
    private readonly random,
  ) {
    for (const branch of BRANCHES.slice(1)) app.git('branch', branch);
  }

  async act(name) {
    this.app.note(`person: ${name}`);
    const { code = 0, stdout = '', stderr = '' } = (await this[name]()) ?? {};
    if (code !== 0)
      this.app.note(
        `person: ${name} failed: ${linesOf(stderr + stdout)
          .slice(0, 2)
          .join(' ')}`,
      );
  }

  commit() {
    return this.#commitNewFile(['-m', `Commit ${this.commits.length + 1} of the person`]);
  }

  /** Chance alone would seldom put a commit in the short time that one of the run's takes. */
  async commitAsTheRunDoes() {
    const delayMs = this.random() * 200;
    await Promise.race([this.runs.waitForCommit(), sleep(1500)]);
    await sleep(delayMs);
    return this.commit();
  }

  /** Amending needs a commit of the person's own at the tip, so they make one first. */
  async amend() {
    const first = await this.commit();
    if (first.code !== 0) return first;
    const own = this.commits.at(-1);
    // Git runs the editor after it has read HEAD, and moves the branch only if HEAD is still the same.
    const GIT_EDITOR = `sh -c 'test "$(git rev-parse HEAD)" = ${own.hash}' --`;
    const result = await this.#commitNewFile(['--amend'], { GIT_EDITOR });
    own.isAmended = result.code === 0;
    return result;
  }

  async stash() {
    const file = this.#writeFile('draft');
    const result = await this.app.tryGit(['stash', 'push', '--include-untracked', '-m', file]);
    // Git can fail on a lock after it has stored the entry.
    const entry = (await this.#listStashes()).find(({ subject }) => subject.endsWith(file));
    if (entry) this.stashes.unshift(entry.hash);
    return result;
  }

  async popStash() {
    const [top] = await this.#listStashes();
    const result = await this.app.tryGit(['stash', 'pop']);
    if (result.code === 0) this.stashes = this.stashes.filter((hash) => hash !== top.hash);
    return result;
  }

  switchBranch() {
    return this.#switchTo(BRANCHES[(BRANCHES.indexOf(this.#branch) + 1) % BRANCHES.length]);
  }

  /** Commits on another branch and comes back, so that the run can go on committing. */
  async visitBranch() {
    const home = this.#branch;
    await this.act('switchBranch');
    await this.act('commit');
    return this.#switchTo(home);
  }

  collectGarbage() {
    return this.app.tryGit(['gc', '--quiet', '--prune=now']);
  }

  gitClean() {
    return this.app.tryGit(['clean', '-fdxq']);
  }

  hatsClean() {
    return this.app.tryHats('clean');
  }

  hatsCleanAll() {
    return this.app.tryHats('clean', '--all');
  }

  /** The hook is never removed or rewritten, since that could fail a commit that is about to run it. */
  toggleHook() {
    const { app } = this;
    if (!app.has('../hooks/pre-commit')) app.write('../hooks/pre-commit', '#!/bin/sh\nsleep 0.2\n', 0o755);
    const isOn = app.read('.git/config').includes('hooksPath');
    return app.tryGit([
      'config',
      ...(isOn ? ['--unset', 'core.hooksPath'] : ['core.hooksPath', `${app.outside}/hooks`]),
    ]);
  }

  /** Every other job has too few iterations, so that it dies with work done and waits for the person to retry it. */
  async addJob() {
    const task = `JOB-${++this.#lastNumber}`;
    if (this.app.store === 'Redis') await this.app.tryGit(['push', '--quiet', 'origin', `HEAD:refs/heads/for-${task}`]);
    const limit = this.tasks.length % 2 === 0 ? ['--max-iterations', String(STEPS_PER_JOB - 1)] : [];
    const result = await this.app.tryHats('queue', 'add', '-p', task, '--backoff', '1s', ...limit);
    if (result.code === 0) this.tasks.push(task);
    return result;
  }

  async retryDeadJobs() {
    for (const { id, reason } of (await this.app.jobs()).filter(({ state }) => state === 'dead')) {
      const { code } = await this.app.tryHats('queue', 'retry', String(id), '--max-iterations', '30');
      this.app.note(`person: retry of job ${id} exited ${code}. It was dead: ${reason}`);
    }
  }

  /** Git changes the files before it locks HEAD, so it must wait for that lock, or it would switch only halfway. */
  async #switchTo(branch) {
    const result = await this.app.tryGit(['-c', 'core.filesRefLockTimeout=10000', 'switch', branch]);
    if (result.code === 0) this.#branch = branch;
    return result;
  }

  #writeFile(kind) {
    const file = `${kind}-${++this.#lastNumber}.txt`;
    this.app.write(file, `${file}\n`);
    return file;
  }

  async #commitNewFile(flags, env = {}) {
    const added = await this.app.tryGit(['add', this.#writeFile('person')]);
    if (added.code !== 0) return added;
    const result = await this.app.tryGit(['-c', 'core.abbrev=40', 'commit', ...flags], { env });
    if (result.code !== 0) return result;
    // HEAD may have moved on already, so the hash comes from git's own summary.
    const [, branch, hash] = result.stdout.match(/^\[(.+) ([0-9a-f]{40})\]/m);
    this.commits.push({ hash, branch, isAmended: false });
    this.app.note(`person: made ${hash} on ${branch}`);
    return result;
  }

  async #listStashes() {
    const { stdout } = await this.app.tryGit(['stash', 'list', '--format=%H %s']);
    return linesOf(stdout).map((line) => ({ hash: line.slice(0, 40), subject: line.slice(41) }));
  }
}
