// The `--commit` runs in the person's own checkout, one after another, and the work that their steps finished.
import { createInterface } from 'node:readline';
import { linesOf, STEPS_PER_RUN } from './checkout.js';

export class Runs {
  /** The files that were in the snapshot of the step that wrote them. */
  finishedFiles = new Set();
  #judgedFiles = new Set();
  #command;
  #onCommit = () => {};
  #startedRuns = 0;
  /** The run that the last command started, if it started one. Each run is resumed once at most. */
  #id;

  constructor(private readonly app) {}

  get isLive() {
    return this.#command !== undefined && this.#command.code === undefined;
  }

  /** Resumes a run that has stopped, and starts another once it is complete or cannot be resumed. */
  keepGoing() {
    if (this.isLive) return;
    const stopped = this.#command?.code === 0 ? undefined : this.#id;
    const args = stopped ? ['resume', stopped, '--max-iterations', String(3 * STEPS_PER_RUN)] : this.#nextRun();
    const command = this.app.startHats([...args, '--json']);
    this.#command = command;
    this.#id = undefined;
    this.app.note(command.line);
    command.done.then(({ code }) => this.app.note(`${command.line} exited ${code}`));
    // The records come from stdout, because `git clean` deletes the journal.
    createInterface({ input: command.child.stdout }).on('line', (line) => this.#read(JSON.parse(line)));
  }

  /** Resolves when a run next begins to commit. */
  waitForCommit() {
    return new Promise((resolve) => (this.#onCommit = resolve));
  }

  /** Every other run has too few iterations, so that it stops and has to be resumed. */
  #nextRun() {
    const limit = this.#startedRuns++ % 2 === 0 ? STEPS_PER_RUN - 1 : 2 * STEPS_PER_RUN;
    return ['run', '--commit', '--max-iterations', String(limit)];
  }

  #read(record) {
    if (record.type === 'run.started' && !this.#command.line.includes('resume')) this.#id = record.run;
    if (record.type === 'commit.started') this.#onCommit();
    if (record.type === 'commit.finished') this.app.note(`the run's commit: ${record.commit?.hash ?? 'none'}`);
    if (record.type === 'run.ended') this.app.note(`the run ended as ${record.outcome}: ${record.reason}`);
    if (record.type !== 'step.finished' || record.status !== 'ok') return;
    const [file] = JSON.stringify(record.reply).match(/RUN-call-\d+\.txt/);
    if (this.#judgedFiles.has(file)) return;
    this.#judgedFiles.add(file);
    const isSaved = this.#isInSnapshot(file, record.trees?.after);
    if (isSaved) this.finishedFiles.add(file);
    this.app.note(`step ${record.step} finished ${isSaved ? 'with' : 'without'} ${file}`);
  }

  /** This blocks the test, so the person starts no other action before the snapshot has been read. */
  #isInSnapshot(file, snapshot) {
    try {
      return linesOf(this.app.git('ls-tree', '--name-only', String(snapshot))).includes(file);
    } catch {
      // There is no snapshot, or `git gc` has taken it. A file that is still there was there when the step ended.
      return this.app.has(file);
    }
  }
}
