import { discards } from '../../preset/agents.js';
import { gateOn, isOnlyVerify } from '../../preset/gates.js';
import { placeholdersIn } from '../../preset/placeholders.js';
import type { Check } from '../../preset/types.js';
import type { Entry, RecordOf } from '../records.js';
import type { State, Step } from '../state.js';
import { eventsOf } from '../state.js';
import { raised } from './best-results.js';

export const wantsBaseline = ({ preset, overrides, verify }: Pick<State, 'preset' | 'overrides' | 'verify'>) =>
  verify !== undefined && (overrides.knownFailures === true || preset.loop.baseline === true);

/** Whether the first step must wait for it. */
export const isBaselineDue = (state: State) =>
  state.lastStep === 0 && wantsBaseline(state) && state.baseline?.command !== state.verify;

/** The baseline that `check` is measured against, if it runs the project's check. */
export function baselineFor(state: State, { run }: Pick<Check, 'run'>) {
  const { baseline, verify } = state;
  const isVerify = placeholdersIn(run).includes('verify') || run.trim() === verify?.trim();
  return isVerify && wantsBaseline(state) && baseline?.command === verify ? baseline : undefined;
}

/** What a check's best results are kept under. The baseline's are under `verify` as written, with no arg filled in. */
export const resultsKey = ({ verify }: State, check: Check | undefined, command: string) =>
  verify !== undefined && check && isOnlyVerify(check.run) ? verify : command;

export function foldBaseline(state: State, { baseline }: RecordOf<'baseline.finished'>): void {
  state.busyWith = undefined;
  if (!baseline || baseline.status === 'missing') return;
  state.baseline = baseline;
  if (baseline.results) state.flow.bestResults.set(baseline.command, raised(undefined, baseline.results));
}

export function foldChecks(
  state: State,
  step: Step,
  { topic, passed, report, checks = [], proof }: RecordOf<'gate.finished'>,
) {
  const { flow } = state;
  const last = checks.at(-1);
  state.missingInARow = last?.status === 'missing' ? state.missingInARow + 1 : 0;
  if (proof) flow.proofs.push({ step: step.step, topic, claim: eventsOf(state, step)[0]?.payload ?? '', proof });
  if (discards(state.preset, step.hat) && !step.promising) return;
  // The tests of work that does not land were never the project's.
  for (const [at, { command, results }] of (passed || !step.worktree ? checks : []).entries()) {
    const key = resultsKey(state, gateOn(state.preset, topic)?.checks[at], command);
    if (results) flow.bestResults.set(key, raised(flow.bestResults.get(key), results));
  }
  if (passed) flow.failingChecks.delete(topic);
  else flow.failingChecks.set(topic, { topic, command: last?.command, tests: last?.results?.failed ?? [], report });
}

/** A command that cannot run is the machine's fault or the preset's, and no number of steps will fix it. */
export function afterCheck(state: State, record: RecordOf<'gate.finished' | 'baseline.finished'>): Entry[] {
  const stop = (reason: string): Entry[] =>
    state.stopping ? [] : [{ type: 'run.stopping', outcome: 'error', reason }];
  const allow = state.preset.sandbox ? 'let the sandbox allow what it needs, ' : '';
  const fix = `Install what is missing, ${allow}or pass another command with --verify, and resume.`;
  if (record.type === 'gate.finished')
    return state.missingInARow > 1
      ? stop(`The check on ${record.topic} could not run, twice in a row. ${fix}\n${record.report}`)
      : [];
  if (record.baseline?.status !== 'missing') return [];
  return stop(
    `The check \`${record.baseline.command}\` cannot run. ${fix} If the task is to make it, pass --no-baseline.\n${record.output ?? ''}`,
  );
}
