// Turns the evidence that a scenario scripts into what the engine expects, and asks the engine for the run's verdict.

import { formatCount } from '../../base/text.js';
import { listShownTrials } from '../../engine/evidence/list-evidence.js';
import { wantsTrials } from '../../engine/evidence/schedule.js';
import { type CollectedEvidence, type Evidence, TRIAL_KINDS } from '../../engine/evidence/types.js';
import type { JournalRecord } from '../../engine/records.js';
import { judgeRun, type RunJudgement } from '../../engine/run-verdict.js';
import type { State } from '../../engine/state.js';
import { changesFiles } from '../../preset/agents.js';
import { findGate } from '../../preset/gates.js';
import { listPlaceholders } from '../../preset/placeholders.js';
import { findHat } from '../../preset/routing.js';
import type { Preset } from '../../preset/types.js';
import type { Scenario, ScriptedEvidence } from './scenario.js';

const SCRIPTED_FILE = 'a scripted file';
/** The engine derives the status of `review` from the files that changed after the approval. */
const CHANGED_SINCE_REVIEW = { passed: [], failed: [SCRIPTED_FILE], unknown: undefined };

/** A real run repeats its trials only if the files have changed. In a scenario, these records stand for a change. */
export function callsForNewTrials(record: JournalRecord, preset: Preset): boolean {
  if (record.type === 'step.started') return changesFiles(preset, record.hat);
  return record.type === 'landing.finished' || record.type === 'run.resumed';
}

/** Lists the placeholders in the parts of a role's prompt that come from the preset. */
export function listPromptPlaceholders(preset: Preset, role: string): string[] {
  return [findHat(preset, role)?.instructions ?? '', ...preset.core.guardrails].flatMap(listPlaceholders);
}

/** Answers the engine's requests for evidence with one scenario's statuses, in order. */
export class EvidenceScript {
  /** By role, the evidence in the prompt of each of its steps. */
  readonly shown = new Map<string, Evidence[][]>();
  readonly #scripted: ScriptedEvidence;
  /** How many times the trials have run. */
  #rounds = 0;
  #needsNewTrials = true;
  #hasPassedCheck = false;

  constructor(private readonly scenario: Scenario) {
    this.#scripted = scenario.evidence ?? {};
  }

  /** This must be called with each record of the run. */
  observe(record: JournalRecord, state: State): void {
    this.#needsNewTrials ||= callsForNewTrials(record, state.preset);
    if (record.type === 'gate.finished' && record.passed) {
      const checks = findGate(state.preset, record.topic)?.checks ?? [];
      this.#hasPassedCheck ||= checks.some(({ expect }) => expect === 'pass');
    }
    if (record.type === 'step.started')
      this.shown.set(record.hat, [...(this.shown.get(record.hat) ?? []), listShownEvidence(state, record.hat)]);
  }

  collect(state: State, isFinal: boolean): CollectedEvidence {
    if (this.scenario.changed === false) return { isUnchanged: true, trials: [] };
    const changedSinceReview = isFinal ? CHANGED_SINCE_REVIEW[this.#scripted.review ?? 'passed'] : undefined;
    return { changedSinceReview, trials: wantsTrials(state) ? this.#runTrials() : [] };
  }

  #runTrials(): Evidence[] {
    if (this.#needsNewTrials) this.#rounds++;
    this.#needsNewTrials = false;
    return TRIAL_KINDS.map((kind) => {
      // The last status of a list also holds for every later round.
      const status = this.#scripted[kind]?.slice(0, this.#rounds).at(-1) ?? 'passed';
      return { kind, status, text: `The scenario scripts ${kind} as ${status}.` };
    });
  }

  /** Supplies what git would know about the delivered files, and has the engine judge the run. */
  judge(state: State): RunJudgement {
    const { changed, notices = [] } = this.scenario;
    const isUnchecked = this.#scripted.check === 'failed';
    const verification = isUnchecked ? { ...state.verification, verified: undefined } : state.verification;
    const changedFiles = isUnchecked ? [SCRIPTED_FILE] : [];
    return judgeRun({ ...state, verification, notices: [...state.notices, ...notices] }, state.ended?.outcome, {
      files: state.git && changed === false ? [] : undefined,
      changedSinceVerified: state.git && this.#hasPassedCheck ? changedFiles : undefined,
    });
  }

  /** Describes the scripted statuses that the run never asked for, or that its own course overruled. */
  listUnused({ evidence }: RunJudgement): string[] {
    const trials = TRIAL_KINDS.flatMap((kind) => {
      const left = (this.#scripted[kind]?.length ?? 0) - this.#rounds;
      return left > 0 ? `${formatCount(left, 'result')} of ${kind}` : [];
    });
    const others = (['check', 'review'] as const).flatMap((kind) => {
      const scripted = this.#scripted[kind];
      const judged = evidence.find((item) => item.kind === kind);
      if (scripted === undefined || scripted === judged?.status) return [];
      return `"${kind}: ${scripted}"${judged ? ` (${judged.text})` : ''}`;
    });
    return [...trials, ...others];
  }
}

function listShownEvidence({ preset, flow }: State, role: string): Evidence[] {
  return listPromptPlaceholders(preset, role).includes('changes') ? listShownTrials(flow.evidence) : [];
}
