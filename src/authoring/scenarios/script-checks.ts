import { lostTests, onlyNewNames } from '../../engine/checks/best-results.js';
import { baselineFor, wantsBaseline } from '../../engine/checks/fold-checks.js';
import type { CheckRun } from '../../engine/checks/types.js';
import { objection } from '../../engine/checks/verdict.js';
import type { Fact } from '../../engine/records.js';
import type { State } from '../../engine/state.js';
import { gateOn } from '../../preset/gates.js';
import type { GateVerdict } from './scenario.js';

/** What a scenario's run calls `{{ verify }}` unless it is told. It is never run. */
export const SCRIPTED_CHECK = 'the scripted check';

function runOf(verdict: GateVerdict): CheckRun {
  const ending = 'was scripted to end so';
  if (typeof verdict === 'string')
    return { status: verdict === 'missing' ? verdict : verdict === 'fail' ? 'failed' : 'passed', ending };
  const { passed = [], failed = [], skipped = [] } = verdict;
  const counts = { passed: passed.length, failed: failed.length, skipped: skipped.length };
  return {
    status: failed.length > 0 ? 'failed' : 'passed',
    ending,
    results: { counts, passed, failed, skipped, runs: 1 },
  };
}

export function scriptedBaseline({ verify = SCRIPTED_CHECK }: State, verdict: GateVerdict = 'pass'): Fact {
  return { type: 'baseline.finished', baseline: { command: verify, definition: { links: [] }, ...runOf(verdict) } };
}

/** A word is the gate's verdict. Tests are judged as a real check's are. */
export function scriptedGate(state: State, step: number, topic: string, verdict: GateVerdict): Fact[] {
  const command = state.verify ?? SCRIPTED_CHECK;
  const { status, results } = runOf(verdict);
  const best = state.flow.bestResults.get(command);
  const check = gateOn(state.preset, topic)?.checks[0] ?? { run: '', expect: 'pass' };
  const known = state.overrides.knownFailures ? baselineFor(state, check) : undefined;
  const report = results ? objection(check, runOf(verdict), known) : undefined;
  const passed = results ? !report : status === 'passed';
  const lost =
    passed && results && wantsBaseline(state) && check.expect === 'pass' && lostTests(command, best, results);
  const checks = [{ command, status, results: results && onlyNewNames(best, results) }];
  return [
    ...(lost ? [{ type: 'notice', code: 'tests-lost', text: lost } as const] : []),
    { type: 'gate.finished', step, topic, passed, report, checks },
  ];
}
