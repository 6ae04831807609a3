// The one place that decides whether a gate passes. A gate is the list of commands that must succeed before an event
// is accepted. Real runs and scenarios both call `judgeGate`, run the command that it asks for, and call it again.

import { joinParagraphs } from '../../base/text.js';
import { isOnlyVerify } from '../../preset/gates.js';
import type { Check } from '../../preset/types.js';
import type { Notice } from '../notices.js';
import type { State } from '../state.js';
import { describeLostTests, listMissingTests, omitKnownNames } from './best-results.js';
import { describeHiddenFailures, findFailureReason, listNewFailures } from './failure-reasons.js';
import { findBaseline, getResultsKey, isBaselineEnabled } from './fold-checks.js';
import { describeBlocker, type GateBlockers } from './gate-blockers.js';
import { describeFailures } from './test-results.js';
import type { Baseline, CheckDefinition, CheckReport, CheckResult } from './types.js';

/** One of a gate's checks, with its command as the user sees it, which has the placeholders filled in. */
export interface GateCheck extends Check {
  command: string;
}

/** What is known about a gate before any of its commands runs. */
export interface GateSetup {
  checks: GateCheck[];
  /** The project's own check, `{{ verify }}`, as the user sees it. */
  verifyCommand: string;
  /** Whether the step's changes are thrown away after the gate, as those of a hat that only proves a bug are. */
  isWorkDiscarded: boolean;
  blockers?: GateBlockers;
  /** Set if the project's check has already been accepted on these very files, with this status. It is then not run. */
  verifiedStatus?: CheckReport['status'];
}

/** A command that the judge needs the result of. */
export interface CommandRequest {
  /** One of the setup's `checks`. */
  check: GateCheck;
  isRetry: boolean;
  /** If present, these scripts from the start of the run must be run in place of the check's command. */
  originalScripts?: CheckDefinition;
  /** Whether the scripts behind `{{ verify }}` must be read first, and returned as `verifyScripts`. */
  needsVerifyScripts: boolean;
  /** Whether tests are allowed to fail, so that the rest of a chain of commands must still run after they do. */
  allowsKnownFailures: boolean;
}

export interface CommandResult extends CheckResult {
  /** The scripts behind `{{ verify }}` just before the command ran. The command itself could put a script back. */
  verifyScripts?: CheckDefinition;
}

export interface GateOutcome {
  passed: boolean;
  /** Why the gate failed, for the agent. */
  report?: string;
  checks: CheckReport[];
  /** The expected failure that may prove a bug. `result` is one of the results that the judge was given. */
  proofCandidate?: { check: GateCheck; result: CommandResult };
}

/** Either the next command to run or the outcome. `notices` has every notice so far, even those returned before. */
export type GateJudgement = { notices: Notice[] } & ({ next: CommandRequest } | { outcome: GateOutcome });

/** How one check ended, after any retries. */
interface CheckOutcome {
  result: CommandResult;
  /** Absent if the check is satisfied. */
  failure?: string;
}

/** A part of the judging. It yields each command whose result it needs, and is resumed with that result. */
type Judging<Outcome> = Generator<CommandRequest, Outcome, CommandResult>;

interface JudgeContext {
  state: State;
  gate: GateSetup;
  notices: Notice[];
}

/** Judges a gate from `results`, which answer the judge's earlier requests in order. It changes no argument. */
export function judgeGate(state: State, gate: GateSetup, results: readonly CommandResult[]): GateJudgement {
  const notices: Notice[] = [];
  const judging = judgeChecks({ state, gate, notices });
  let progress = judging.next();
  for (const result of results) {
    if (!progress.done) progress = judging.next(result);
  }
  return progress.done ? { notices, outcome: progress.value } : { notices, next: progress.value };
}

function* judgeChecks(context: JudgeContext): Judging<GateOutcome> {
  const { state, gate } = context;
  const blocker = describeBlocker(gate.blockers ?? {});
  if (blocker) return { passed: false, report: blocker, checks: [] };

  const checks: CheckReport[] = [];
  let proofCandidate: GateOutcome['proofCandidate'];
  for (const check of gate.checks) {
    const { command } = check;
    if (gate.verifiedStatus && check.expect === 'pass' && isOnlyVerify(check.run)) {
      checks.push({ command, status: gate.verifiedStatus, reused: true });
      continue;
    }
    const { result, failure } = yield* judgeCheck(context, check);
    const best = state.flow.bestResults.get(getResultsKey(state, check, command));
    const report: CheckReport = {
      command,
      status: result.status,
      results: result.results && omitKnownNames(best, result.results),
    };
    checks.push(report);
    if (failure) {
      return { passed: false, report: joinParagraphs(`$ ${command}\n${failure}`, check.hint, result.output), checks };
    }

    // Proofs and the notices below compare results with earlier ones, which a run without a baseline does not do.
    if (!isBaselineEnabled(state)) continue;
    if (gate.isWorkDiscarded) {
      if (check.expect === 'fail') proofCandidate ??= { check, result };
      continue;
    }
    const lost = check.expect === 'pass' ? describeLostTests(command, best, result.results) : undefined;
    if (lost) context.notices.push({ code: 'tests-lost', text: lost });
    const missing = lost || check.expect === 'fail' ? [] : listMissingTests(best, result.results);
    if (missing.length > 0) report.missing = missing;
    const hidden = describeHiddenFailures(command, result, findBaseline(state, check));
    if (hidden) context.notices.push({ code: 'hidden-failures', text: hidden });
  }
  return { passed: true, checks, proofCandidate };
}

/** Judges one check. If it passes with scripts that the run has changed, the original scripts must pass too. */
function* judgeCheck(context: JudgeContext, check: GateCheck): Judging<CheckOutcome> {
  const { state, gate } = context;
  const baseline = findBaseline(state, check);
  const knownFailures = state.overrides.knownFailures ? baseline : undefined;

  const request: CommandRequest = {
    check,
    isRetry: false,
    needsVerifyScripts: baseline !== undefined,
    allowsKnownFailures: knownFailures !== undefined,
  };
  const firstResult = yield request;
  const current = yield* retryUntilSatisfied(context, request, firstResult, knownFailures);
  if (current.failure || check.expect === 'fail' || !baseline) return current;
  if (hasSameCommands(firstResult.verifyScripts, baseline.definition)) return current;

  const changed = `The scripts behind \`${gate.verifyCommand}\` have changed since the run began`;
  // The original scripts cannot be required to pass if they already failed at the start, so the user is only told.
  if (baseline.status !== 'passed' && !knownFailures) {
    const text = `${changed}. It failed then, so hats could not hold it to what it was.`;
    context.notices.push({ code: 'check-changed', text });
    return current;
  }

  const originalRequest = { ...request, originalScripts: baseline.definition, needsVerifyScripts: false };
  const originalResult = yield originalRequest;
  const original = yield* retryUntilSatisfied(context, originalRequest, originalResult, knownFailures);
  if (!original.failure) return current;
  const failure = [
    `${changed}, and as they were it does not pass.`,
    'Put them back, and fix the cause. (If the task is to change the check, the user must pass --no-baseline.)',
    original.failure,
  ].join('\n');
  // The original scripts ran at the start. If they cannot run now, the agent is the cause and the machine is not.
  return { result: { ...original.result, status: 'failed' }, failure };
}

/** Asks for the command again while it fails and has retries left. A command that cannot run is not retried. */
function* retryUntilSatisfied(
  { notices }: JudgeContext,
  request: CommandRequest,
  firstResult: CommandResult,
  knownFailures: Baseline | undefined,
): Judging<CheckOutcome> {
  const { check } = request;
  let retriesLeft = check.expect === 'pass' ? (check.retries ?? 0) : 0;
  let result = firstResult;
  let failure = findFailureReason(check, result, knownFailures);
  while (failure && retriesLeft > 0 && result.status !== 'missing') {
    retriesLeft--;
    result = yield { ...request, isRetry: true, needsVerifyScripts: false };
    failure = findFailureReason(check, result, knownFailures);
    if (!failure) notices.push({ code: 'flaky-check', text: describeFlakiness(check, firstResult, knownFailures) });
  }
  return { result, failure };
}

function hasSameCommands(current: CheckDefinition | undefined, original: CheckDefinition): boolean {
  if (current?.links.length !== original.links.length) return false;
  return current.links.every((command, index) => command === original.links[index]);
}

function describeFlakiness({ command }: GateCheck, firstResult: CommandResult, knownFailures?: Baseline): string {
  const failed = listNewFailures(knownFailures?.results, firstResult.results);
  const firstEnding = failed.length > 0 ? `had ${describeFailures(failed)}` : firstResult.ending;
  return `\`${command}\` is flaky: it passed on a retry, after it ${firstEnding}.`;
}
