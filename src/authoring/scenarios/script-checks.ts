// Turns the verdicts that a scenario scripts for the baseline and for gates into the facts that the engine expects.

import { buildGateSetup } from '../../checks/gate-setup.js';
import { runsProjectCheck } from '../../engine/checks/fold-checks.js';
import { type CommandResult, type GateCheck, judgeGate } from '../../engine/checks/judge-gate.js';
import type { CheckDefinition, CheckRun } from '../../engine/checks/types.js';
import type { Fact } from '../../engine/records.js';
import type { State, Step } from '../../engine/state.js';
import type { GateVerdict } from './scenario.js';

/** The value of `{{ verify }}` in a scenario that does not set one. It is never run. */
export const SCRIPTED_CHECK = 'the scripted check';

/** Takes the place of the phrase that says how a real command ended. */
const SCRIPTED_ENDING = 'was scripted to end so';
/** A real run records the scripts that a check calls, to notice edits to them. A scenario has no files to record. */
const NO_SCRIPTS: CheckDefinition = { links: [] };
/** The commands of a gate pass under `reject`, which is the answer of the person who is asked next. */
const STATUS_BY_WORD = { pass: 'passed', reject: 'passed', fail: 'failed', missing: 'missing' } as const;

function toCheckRun(verdict: GateVerdict): CheckRun {
  if (typeof verdict === 'string') return { status: STATUS_BY_WORD[verdict], ending: SCRIPTED_ENDING };
  const { passed = [], failed = [], skipped = [] } = verdict;
  const counts = { passed: passed.length, failed: failed.length, skipped: skipped.length };
  return {
    status: failed.length > 0 ? 'failed' : 'passed',
    ending: SCRIPTED_ENDING,
    results: { counts, passed, failed, skipped, runs: 1 },
  };
}

export function answerBaseline({ verify = SCRIPTED_CHECK }: State, verdict: GateVerdict = 'pass'): Fact {
  return { type: 'baseline.finished', baseline: { command: verify, definition: NO_SCRIPTS, ...toCheckRun(verdict) } };
}

/** A verdict that is one word is the gate's outcome. A verdict that names tests is judged as in a real run. */
export function answerGate(state: State, stepNumber: number, topic: string, verdict: GateVerdict): Fact[] {
  const scripted = toCheckRun(verdict);
  const step = state.steps.get(stepNumber);
  if (step && scripted.results) return judgeScriptedTests(state, step, topic, scripted);
  const { status } = scripted;
  const checks = [{ command: state.verify ?? SCRIPTED_CHECK, status }];
  return [{ type: 'gate.finished', step: stepNumber, topic, passed: status === 'passed', checks }];
}

function judgeScriptedTests(state: State, step: Step, topic: string, scripted: CheckRun): Fact[] {
  const gate = buildGateSetup(state, step, topic);
  // A gate that only guards protected files has no command, and the scripted verdict must still count.
  if (gate.checks.length === 0) gate.checks.push({ run: '', command: gate.verifyCommand, expect: 'pass', timeout: 0 });
  const testChecks = selectTestChecks(state, gate.checks);

  const results: CommandResult[] = [];
  let judgement = judgeGate(state, gate, results);
  while ('next' in judgement) {
    const { check } = judgement.next;
    // Each other command does what the gate expects of it.
    const checkRun = testChecks.includes(check) ? scripted : toCheckRun(check.expect);
    results.push({ ...checkRun, output: '', verifyScripts: NO_SCRIPTS });
    judgement = judgeGate(state, gate, results);
  }
  const { passed, report, checks } = judgement.outcome;
  const notices = judgement.notices.map((notice): Fact => ({ type: 'notice', ...notice }));
  return [...notices, { type: 'gate.finished', step: step.step, topic, passed, report, checks }];
}

/**
 * Chooses the commands that report the scripted tests: the project's check, or else one that must fail, or the first.
 */
function selectTestChecks(state: State, checks: GateCheck[]): GateCheck[] {
  const projectChecks = checks.filter((check) => runsProjectCheck(state, check));
  if (projectChecks.length > 0) return projectChecks;
  const expectedFailures = checks.filter(({ expect }) => expect === 'fail');
  return expectedFailures.length > 0 ? expectedFailures : checks.slice(0, 1);
}
