// Plays a scenario through the real engine, with a simulated clock. It starts no process and touches no file.

import { getResultText } from '../../engine/completion.js';
import { beginRun, type EngineInput, findNextWakeTime, reopenRun, transition } from '../../engine/engine.js';
import type { Evidence } from '../../engine/evidence/types.js';
import { fold, replay } from '../../engine/fold.js';
import type { Ending, Entry, Fact, JournalRecord } from '../../engine/records.js';
import type { RunJudgement } from '../../engine/run-verdict.js';
import type { State } from '../../engine/state.js';
import { applyOverrides } from '../../preset/overrides.js';
import type { Preset } from '../../preset/types.js';
import { applyScenarioFlags, convertFlagsToOverrides } from './flags.js';
import { type Flags, type Scenario, ScenarioError, type TimelineEntry } from './scenario.js';
import { type PendingWork, Script } from './script.js';
import { SCRIPTED_CHECK } from './script-checks.js';

export interface PlayedScenario {
  records: JournalRecord[];
  /** The run's outcome and its reason. Absent if the scenario could not be played to its end. */
  ending?: Ending;
  /** Why the scenario could not be played to its end. */
  problem?: string;
  result: string;
  judgement: RunJudgement;
  notices: string[];
  /** By role, the evidence in the prompt of each of its steps. */
  shown: Map<string, Evidence[][]>;
  /** Describes the replies, verdicts and evidence that the run never asked for. */
  unused: string[];
}

/** Work that takes no time is due before everything else. */
const getDueTime = ({ due }: PendingWork) => due ?? Number.NEGATIVE_INFINITY;

const CRASHED: Ending = { outcome: 'interrupted', reason: 'The run crashed.' };

export function play(preset: Preset, scenario: Scenario): PlayedScenario {
  return new Player(preset, scenario).play();
}

class Player {
  readonly #script: Script;
  readonly #records: JournalRecord[] = [];
  readonly #initialRecords: JournalRecord[];
  #state: State;
  #flags?: Flags;
  #pendingWork: PendingWork[] = [];
  #now = 0;
  #crashed = false;
  /** The messages and approvals that arrive while the run is stopped. It receives them when it resumes. */
  #pendingRequests: Fact[] = [];
  #holdsNextCollection = false;
  /** A collection of evidence that waits for the timeline to end it. */
  #heldCollection?: { work: PendingWork; final?: true };

  constructor(
    preset: Preset,
    private readonly scenario: Scenario,
  ) {
    const { name, flags, git = true } = scenario;
    const plan = scenario.plan && { file: '', tasks: scenario.plan.map((task) => ({ ...task, payload: '' })) };
    const setup = {
      run: 'scenario',
      preset: applyScenarioFlags(applyOverrides(preset, { args: scenario.args }), flags),
      overrides: convertFlagsToOverrides(flags),
      task: name,
      plan,
      git,
      verify: flags?.verify ?? preset.loop.verify ?? SCRIPTED_CHECK,
    };
    const { state, records } = beginRun(setup, 0);
    this.#state = state;
    this.#initialRecords = records;
    this.#script = new Script(scenario);
    this.#flags = flags;
  }

  play(): PlayedScenario {
    let problem: string | undefined;
    try {
      this.#handleRecords(this.#initialRecords);
      for (const entry of this.scenario.timeline ?? []) this.#playEntry(entry);
      this.#holdsNextCollection = false;
      if (this.#heldCollection) this.#endCollection('finish');
      while (!this.#isStopped) this.#advance();
    } catch (error) {
      if (!(error instanceof ScenarioError)) throw error;
      problem = error.message;
    }
    const ending = problem === undefined ? (this.#state.ended ?? CRASHED) : undefined;
    const { evidence, unused } = this.#script;
    const judgement = evidence.judge(this.#state);
    const notices = this.#records.flatMap((record) => (record.type === 'notice' ? record.text : []));
    return {
      records: this.#records,
      ending,
      problem,
      result: getResultText(this.#state),
      judgement,
      notices: [...notices, ...(this.scenario.notices ?? [])],
      shown: evidence.shown,
      unused: [...unused, ...evidence.listUnused(judgement)],
    };
  }

  get #isStopped(): boolean {
    return this.#crashed || this.#state.ended !== undefined;
  }

  /** Does whatever is due first: work that takes no time, an agent's answer, or one of the engine's own timers. */
  #advance(): void {
    const work = this.#findEarliestWork();
    const timer = findNextWakeTime(this.#state, this.#now);
    const isAgentRunning = work?.due !== undefined;
    if (isAgentRunning && this.#state.stopping?.abort) {
      this.#interrupt(work);
    } else if (work && getDueTime(work) <= (timer ?? Number.POSITIVE_INFINITY)) {
      this.#now = Math.max(this.#now, getDueTime(work));
      this.#finish(work);
    } else if (timer !== undefined) {
      this.#now = timer;
      this.#send({ type: 'tick' });
    } else {
      throw new ScenarioError('The run waits for something that can never come.');
    }
  }

  /** Of work that is due at the same time, this returns the one that was requested first. */
  #findEarliestWork(): PendingWork | undefined {
    let earliest: PendingWork | undefined;
    for (const work of this.#pendingWork) {
      if (!earliest || getDueTime(work) < getDueTime(earliest)) earliest = work;
    }
    return earliest;
  }

  /** Plays one entry of the timeline. */
  #playEntry(entry: TimelineEntry): void {
    const { at, done, cut, saved, collection, say, stop, slept, rewind, undo_rewind, resume } = entry;
    if (at !== undefined) this.#now = Math.round(at * 1000);
    if (done !== undefined) this.#finish(this.#findWork(done));
    else if (cut !== undefined) this.#interrupt(this.#findWork(cut));
    else if (saved !== undefined) this.#saveCheckpoint(saved);
    else if (collection === 'hold') this.#holdsNextCollection = true;
    else if (collection) this.#endCollection(collection);
    else if (rewind !== undefined) this.#rewind(rewind);
    else if (undo_rewind !== undefined) this.#rewind(undo_rewind, this.#findCompletion());
    else if (resume) this.#resume(resume);
    else if (say !== undefined) this.#send({ type: 'message.received', text: say });
    else if (slept !== undefined) this.#send({ type: 'clock.skipped', ms: Math.round(slept * 1000) });
    else if (stop === 'crash') this.#crashed = true;
    else if (!stop) this.#send({ type: 'tick' });
    else this.#send({ type: 'run.stopping', outcome: stop, reason: 'It was scripted.', abort: stop !== 'stopped' });
  }

  /**
   * Returns what a step is waiting for. If a checkpoint that the timeline does not mention is in the way, it is saved
   * first.
   */
  #findWork(step: number): PendingWork {
    const find = (wanted?: number) => this.#pendingWork.find((work) => work.step === wanted);
    // A checkpoint is the only pending work that belongs to no step.
    const checkpoint = find(undefined);
    if (checkpoint && !find(step) && !this.#isStopped) this.#finish(checkpoint);
    const work = find(step);
    if (work) return work;
    throw new ScenarioError(`The timeline names step ${step} when that step is not waiting for anything.`);
  }

  #finish(work: PendingWork): void {
    this.#answer(work, work.answer(this.#now));
  }

  #interrupt(work: PendingWork): void {
    this.#answer(work, { type: 'step.interrupted', step: work.step ?? 0, usage: work.usage });
  }

  #answer(work: PendingWork | undefined, facts: Fact | Fact[]): void {
    this.#pendingWork = this.#pendingWork.filter((other) => other !== work);
    for (const fact of [facts].flat()) this.#send(fact);
  }

  #endCollection(ending: 'finish' | 'cut'): void {
    if (!this.#heldCollection)
      throw new ScenarioError(
        'The timeline ends a collection of evidence when none is waiting. Put "collection: hold" before it starts.',
      );
    const { work, final } = this.#heldCollection;
    this.#heldCollection = undefined;
    if (this.#isStopped) return;
    if (ending === 'finish') this.#finish(work);
    else this.#send({ type: 'evidence.finished', final });
  }

  #saveCheckpoint(name: string): void {
    const work = this.#isStopped ? undefined : this.#pendingWork.find(({ step }) => step === undefined);
    const request = this.#records.findLast((record) => record.type === 'checkpoint.started');
    const iteration = work && request ? request.iteration : this.#state.iterations.done;
    if (this.#isStopped) this.#writeWhileStopped({ type: 'checkpoint.saved', name, iteration });
    else this.#answer(work, { type: 'checkpoint.saved', name, iteration });
  }

  #findCompletion(): Ending {
    const ended = this.#records
      .filter((record) => record.type === 'run.ended')
      .findLast(({ outcome }) => outcome === 'complete');
    if (ended) return { outcome: ended.outcome, reason: ended.reason };
    throw new ScenarioError('The timeline undoes a rewind of a run that has never been complete. Write "rewind".');
  }

  #rewind(checkpoint: string, ending?: Ending): void {
    if (!this.#isStopped) throw new ScenarioError('The timeline rewinds a run that is live. Stop it first.');
    if (!this.#state.checkpoints.some(({ name }) => name === checkpoint))
      throw new ScenarioError(`The timeline rewinds to "${checkpoint}", and the run has no such checkpoint.`);
    this.#writeWhileStopped({ type: 'run.rewound', checkpoint, ending });
    this.#state = replay(this.#records);
  }

  /** Adds a record without the engine, as a command does for a stopped run. A crashed run is first marked as ended. */
  #writeWhileStopped(entry: Entry): void {
    const { ended, updatedAt } = this.#state;
    const crashRecords: JournalRecord[] = ended ? [] : [{ type: 'run.ended', ...CRASHED, at: updatedAt }];
    for (const record of [...crashRecords, { ...entry, at: this.#now }]) {
      this.#records.push(record);
      fold(this.#state, record);
    }
  }

  #resume({ preset = this.#state.preset, flags }: NonNullable<TimelineEntry['resume']>): void {
    if (!this.#isStopped) throw new ScenarioError('The timeline resumes a run that is live. Stop it first.');
    if (this.#state.ended?.outcome === 'complete') return;
    this.#flags = { ...this.#flags, ...flags };
    this.#crashed = false;
    this.#pendingWork = [];
    this.#heldCollection = undefined;
    this.#handleRecords(
      reopenRun(
        this.#state,
        { preset: applyScenarioFlags(preset, this.#flags), overrides: convertFlagsToOverrides(this.#flags) },
        this.#pendingRequests.splice(0),
        this.#now,
      ),
    );
  }

  #send(input: EngineInput): void {
    if (!this.#isStopped) this.#handleRecords(transition(this.#state, input, this.#now));
    else if (input.type === 'message.received' || input.type === 'approval.answered') this.#pendingRequests.push(input);
  }

  #handleRecords(records: JournalRecord[]): void {
    for (const record of records) {
      this.#records.push(record);
      // A message may have answered a question before the script did.
      if (record.type === 'question.answered')
        this.#pendingWork = this.#pendingWork.filter(({ step }) => step !== record.step);
      this.#script.evidence.observe(record, this.#state);
      const work = this.#script.createWork(record, this.#state);
      if (work && record.type === 'evidence.started' && this.#holdsNextCollection) {
        this.#holdsNextCollection = false;
        this.#heldCollection = { work, final: record.final };
      } else if (work) this.#pendingWork.push(work);
    }
    const immediateWork = this.#pendingWork.find(({ immediate }) => immediate);
    if (immediateWork) this.#finish(immediateWork);
  }
}
