// Keeps the results of the baseline and of gates in the run's state. The baseline is the result of the project's
// check (`{{ verify }}`) before the first step.

import { discardsWork } from '../../preset/agents.js';
import { findGate, isOnlyVerify } from '../../preset/gates.js';
import { listPlaceholders } from '../../preset/placeholders.js';
import type { Check } from '../../preset/types.js';
import type { Entry, RecordOf } from '../records.js';
import { getStepEvents, type State, type Step } from '../state.js';
import { updateBestResults } from './best-results.js';
import type { Baseline } from './types.js';

export function isBaselineEnabled({
  preset,
  overrides,
  verify,
}: Pick<State, 'preset' | 'overrides' | 'verify'>): boolean {
  return verify !== undefined && (overrides.knownFailures === true || preset.loop.baseline === true);
}

/** Whether the first step must wait for the baseline. */
export function isBaselineDue(state: State): boolean {
  return state.lastStep === 0 && isBaselineEnabled(state) && state.baseline?.command !== state.verify;
}

/** Whether a command runs the project's check, through `{{ verify }}` or by repeating it. */
export function runsProjectCheck({ verify }: State, { run }: Pick<Check, 'run'>): boolean {
  return listPlaceholders(run).includes('verify') || run.trim() === verify?.trim();
}

/** Returns the baseline that `check` is compared with. Only a command that runs the project's check has one. */
export function findBaseline(state: State, check: Pick<Check, 'run'>): Baseline | undefined {
  const { baseline, verify } = state;
  if (!runsProjectCheck(state, check) || !isBaselineEnabled(state)) return undefined;
  // A resume may have replaced the project's check since the baseline ran.
  return baseline?.command === verify ? baseline : undefined;
}

/**
 * Returns a check's key in `flow.bestResults`, which is usually `command`: its text with the placeholders filled in.
 * The baseline's results are stored under the project's check as written, which may still contain `{{ args.NAME }}`.
 * A check that is only `{{ verify }}` uses that same key, so that its results are compared with the baseline's.
 */
export function getResultsKey({ verify }: State, check: Check | undefined, command: string): string {
  return verify !== undefined && check && isOnlyVerify(check.run) ? verify : command;
}

export function foldBaseline(state: State, { baseline }: RecordOf<'baseline.finished'>): void {
  state.busyWith = undefined;
  if (!baseline || baseline.status === 'missing') return;
  state.baseline = baseline;
  if (baseline.results) state.flow.bestResults.set(baseline.command, updateBestResults(undefined, baseline.results));
}

export function foldChecks(state: State, step: Step, record: RecordOf<'gate.finished'>): void {
  const { topic, passed, report, checks = [], proof } = record;
  const { flow } = state;
  const lastCheck = checks.at(-1);
  state.missingInARow = lastCheck?.status === 'missing' ? state.missingInARow + 1 : 0;
  if (proof) flow.proofs.push({ step: step.step, topic, claim: getStepEvents(state, step)[0]?.payload ?? '', proof });
  // Results on work that is thrown away say nothing about the project. But once a step is `promising` (it claims that
  // the task is complete), its gate checks the run's working directory, so that result counts for any hat.
  const isWorkDiscarded = discardsWork(state.preset, step.hat) && !step.promising;
  if (isWorkDiscarded) return;

  // Work in a worktree is dropped if it fails its gate, so later results must not be compared with its tests.
  if (passed || !step.worktree) foldBestResults(state, record);
  if (passed) {
    flow.failingChecks.delete(topic);
    return;
  }
  const tests = lastCheck?.results?.failed ?? [];
  flow.failingChecks.set(topic, { topic, command: lastCheck?.command, tests, report });
}

function foldBestResults(state: State, { topic, checks = [] }: RecordOf<'gate.finished'>): void {
  const { bestResults } = state.flow;
  for (const [index, { command, results }] of checks.entries()) {
    const key = getResultsKey(state, findGate(state.preset, topic)?.checks[index], command);
    if (results) bestResults.set(key, updateBestResults(bestResults.get(key), results));
  }
}

/** Stops the run if a check cannot run. That is a fault of the machine or the preset, which no step will fix. */
export function stopIfCheckCannotRun(state: State, record: RecordOf<'gate.finished' | 'baseline.finished'>): Entry[] {
  const reason = explainUnrunnableCheck(state, record);
  if (reason === undefined || state.stopping) return [];
  return [{ type: 'run.stopping', outcome: 'error', reason }];
}

function explainUnrunnableCheck(state: State, record: RecordOf<'gate.finished' | 'baseline.finished'>) {
  const sandboxFix = state.preset.sandbox ? 'let the sandbox allow what it needs, ' : '';
  const fix = `Install what is missing, ${sandboxFix}or pass another command with --verify, and resume.`;
  if (record.type === 'gate.finished') {
    // The agent gets one chance to repair a command that it may have broken itself.
    if (state.missingInARow < 2) return undefined;
    return `The check on ${record.topic} could not run, twice in a row. ${fix}\n${record.report}`;
  }
  if (record.baseline?.status !== 'missing') return undefined;
  return `The check \`${record.baseline.command}\` cannot run. ${fix} If the task is to make it, pass --no-baseline.\n${record.output ?? ''}`;
}
