import { resultOf } from '../../engine/completion.js';
import { begin, type Input, reopen, transition, wakeAt } from '../../engine/engine.js';
import { fold, replay } from '../../engine/fold.js';
import type { Ending, Entry, Fact, JournalRecord } from '../../engine/records.js';
import type { State } from '../../engine/state.js';
import { applyOverrides } from '../../preset/overrides.js';
import type { Preset } from '../../preset/types.js';
import { overridesOf, withFlags } from './flags.js';
import { type Flags, type Moment, type Scenario, ScenarioError } from './scenario.js';
import { type Job, Script } from './script.js';
import { SCRIPTED_CHECK } from './script-checks.js';

export interface Played {
  records: JournalRecord[];
  /** Absent where the scenario could not be played to its end. */
  ending?: Ending;
  /** Why it could not. */
  problem?: string;
  result: string;
  unused: string[];
}

const CRASHED: Ending = { outcome: 'interrupted', reason: 'The run crashed.' };

/** Runs a scenario through the engine, on a clock of its own. It starts no process and touches no file. */
export function play(preset: Preset, scenario: Scenario): Played {
  return new Player(preset, scenario).play();
}

class Player {
  readonly #script: Script;
  readonly #records: JournalRecord[] = [];
  readonly #opening: JournalRecord[];
  #state: State;
  #flags?: Flags;
  #jobs: Job[] = [];
  #now = 0;
  #crashed = false;
  /** What people say while the run is down, which it hears when it resumes. */
  #pendingRequests: Fact[] = [];

  constructor(
    preset: Preset,
    private readonly scenario: Scenario,
  ) {
    const { name, flags, git = true } = scenario;
    const plan = scenario.plan && { file: '', tasks: scenario.plan.map((task) => ({ ...task, payload: '' })) };
    const setup = {
      run: 'scenario',
      preset: withFlags(applyOverrides(preset, { args: scenario.args }), flags),
      overrides: overridesOf(flags),
      task: name,
      plan,
      git,
      verify: flags?.verify ?? preset.loop.verify ?? SCRIPTED_CHECK,
    };
    ({ state: this.#state, records: this.#opening } = begin(setup, 0));
    this.#script = new Script(scenario);
    this.#flags = flags;
  }

  play(): Played {
    let problem: string | undefined;
    try {
      this.#take(this.#opening);
      for (const moment of this.scenario.timeline ?? []) this.#live(moment);
      while (!this.#isDown) this.#advance();
    } catch (error) {
      if (!(error instanceof ScenarioError)) throw error;
      problem = error.message;
    }
    const ending = problem === undefined ? (this.#state.ended ?? CRASHED) : undefined;
    return { records: this.#records, ending, problem, result: resultOf(this.#state), unused: this.#script.unused };
  }

  get #isDown(): boolean {
    return this.#crashed || this.#state.ended !== undefined;
  }

  /** Does whatever is due first: work that takes no time, an agent's answer, or one of the engine's own timers. */
  #advance(): void {
    const dueOf = ({ due = Number.NEGATIVE_INFINITY }: Job) => due;
    const job = this.#jobs.reduce<Job | undefined>((a, b) => (a && dueOf(a) <= dueOf(b) ? a : b), undefined);
    const timer = wakeAt(this.#state, this.#now);
    if (job?.due !== undefined && this.#state.stopping?.abort) this.#cut(job);
    else if (job && dueOf(job) <= (timer ?? Number.POSITIVE_INFINITY)) {
      this.#now = Math.max(this.#now, dueOf(job));
      this.#finish(job);
    } else if (timer === undefined) throw new ScenarioError('The run waits for something that can never come.');
    else {
      this.#now = timer;
      this.#tell({ type: 'tick' });
    }
  }

  #live({ at, done, cut, saved, say, stop, slept, rewind, undo_rewind, resume }: Moment): void {
    if (at !== undefined) this.#now = Math.round(at * 1000);
    if (done !== undefined) this.#finish(this.#jobOf(done));
    else if (cut !== undefined) this.#cut(this.#jobOf(cut));
    else if (saved !== undefined) this.#save(saved);
    else if (rewind !== undefined) this.#rewind(rewind);
    else if (undo_rewind !== undefined) this.#rewind(undo_rewind, this.#completion());
    else if (resume) this.#resume(resume);
    else if (say !== undefined) this.#tell({ type: 'message.received', text: say });
    else if (slept !== undefined) this.#tell({ type: 'clock.skipped', ms: Math.round(slept * 1000) });
    else if (stop === 'crash') this.#crashed = true;
    else if (!stop) this.#tell({ type: 'tick' });
    else this.#tell({ type: 'run.stopping', outcome: stop, reason: 'It was scripted.', abort: stop !== 'stopped' });
  }

  /** A timeline that does not say when a checkpoint is saved has it saved in passing. */
  #jobOf(step: number): Job {
    const find = (wanted?: number) => this.#jobs.find((job) => job.step === wanted);
    const checkpoint = find(undefined);
    if (checkpoint && !find(step) && !this.#isDown) this.#finish(checkpoint);
    const job = find(step);
    if (job) return job;
    throw new ScenarioError(`The timeline names step ${step} when that step is not waiting for anything.`);
  }

  #finish(job: Job): void {
    this.#settle(job, job.answer(this.#now));
  }

  #cut(job: Job): void {
    this.#settle(job, { type: 'step.interrupted', step: job.step ?? 0, usage: job.usage });
  }

  #settle(job: Job | undefined, facts: Fact | Fact[]): void {
    this.#jobs = this.#jobs.filter((other) => other !== job);
    for (const fact of [facts].flat()) this.#tell(fact);
  }

  #save(name: string): void {
    const job = this.#isDown ? undefined : this.#jobs.find(({ step }) => step === undefined);
    const asked = this.#records.findLast((record) => record.type === 'checkpoint.started');
    const iteration = job && asked ? asked.iteration : this.#state.iterations.done;
    if (this.#isDown) this.#writeWhileDown({ type: 'checkpoint.saved', name, iteration });
    else this.#settle(job, { type: 'checkpoint.saved', name, iteration });
  }

  #completion(): Ending {
    const ended = this.#records
      .filter((record) => record.type === 'run.ended')
      .findLast(({ outcome }) => outcome === 'complete');
    if (ended) return { outcome: ended.outcome, reason: ended.reason };
    throw new ScenarioError('The timeline undoes a rewind of a run that has never been complete. Write "rewind".');
  }

  #rewind(checkpoint: string, ending?: Ending): void {
    if (!this.#isDown) throw new ScenarioError('The timeline rewinds a run that is live. Stop it first.');
    if (!this.#state.checkpoints.some(({ name }) => name === checkpoint))
      throw new ScenarioError(`The timeline rewinds to "${checkpoint}", and the run has no such checkpoint.`);
    this.#writeWhileDown({ type: 'run.rewound', checkpoint, ending });
    this.#state = replay(this.#records);
  }

  #writeWhileDown(entry: Entry): void {
    const { ended, updatedAt } = this.#state;
    const ending: JournalRecord[] = ended ? [] : [{ type: 'run.ended', ...CRASHED, at: updatedAt }];
    for (const record of [...ending, { ...entry, at: this.#now }]) {
      this.#records.push(record);
      fold(this.#state, record);
    }
  }

  #resume({ preset = this.#state.preset, flags }: NonNullable<Moment['resume']>): void {
    if (!this.#isDown) throw new ScenarioError('The timeline resumes a run that is live. Stop it first.');
    if (this.#state.ended?.outcome === 'complete') return;
    this.#flags = { ...this.#flags, ...flags };
    this.#crashed = false;
    this.#jobs = [];
    this.#take(
      reopen(
        this.#state,
        { preset: withFlags(preset, this.#flags), overrides: overridesOf(this.#flags) },
        this.#pendingRequests.splice(0),
        this.#now,
      ),
    );
  }

  #tell(input: Input): void {
    if (!this.#isDown) this.#take(transition(this.#state, input, this.#now));
    else if (input.type === 'message.received' || input.type === 'approval.answered') this.#pendingRequests.push(input);
  }

  #take(records: JournalRecord[]): void {
    for (const record of records) {
      this.#records.push(record);
      // A message may have answered a question before the script did.
      if (record.type === 'question.answered') this.#jobs = this.#jobs.filter(({ step }) => step !== record.step);
      const job = this.#script.jobFor(record, this.#state);
      if (job) this.#jobs.push(job);
    }
    const quick = this.#jobs.find(({ atOnce }) => atOnce);
    if (quick) this.#finish(quick);
  }
}
