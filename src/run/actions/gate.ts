import { isDeepStrictEqual } from 'node:util';
import { Spool } from '../../base/files.js';
import { paragraphs } from '../../base/text.js';
import { definitionOf } from '../../checks/definition.js';
import { proofOf } from '../../checks/proof.js';
import { protectedChanges } from '../../checks/protect.js';
import { type CheckPlace, type Ran, runChain, runCheck, runCommand } from '../../checks/run-check.js';
import { recordGateOutput } from '../../checks/watch/check-output.js';
import { checkConflicts } from '../../checks/watch/conflicts.js';
import { lostTests, onlyNewNames } from '../../engine/checks/best-results.js';
import { baselineFor, resultsKey, wantsBaseline } from '../../engine/checks/fold-checks.js';
import { describeFailures } from '../../engine/checks/test-results.js';
import type { Baseline, CheckReport, Definition, Proof } from '../../engine/checks/types.js';
import { hiddenFailures, newFailures, objection } from '../../engine/checks/verdict.js';
import type { Fact } from '../../engine/records.js';
import type { Step } from '../../engine/state.js';
import { discards } from '../../preset/agents.js';
import { gateOn } from '../../preset/gates.js';
import { fixedValues } from '../../preset/placeholders.js';
import type { Check } from '../../preset/types.js';
import { shownCommand } from '../../shell/command-line.js';
import { noticeIgnoredWork, noticeLackingFiles } from '../workspace/differences.js';
import { SetupFailure } from '../workspace/setup.js';
import { releaseWorktree, worktreeAt } from '../workspace/steps.js';
import type { RunContext } from './context.js';
import { workOf } from './landing.js';

/** Runs a gate's commands in turn, on the merged tree where the step's work has yet to land. */
export async function runGate(run: RunContext, step: Step, topic: string): Promise<Fact> {
  const { state, folder, signal } = run;
  const checks: CheckReport[] = [];
  const verdict = (report?: string, proof?: Proof): Fact =>
    signal.aborted && report !== undefined
      ? { type: 'step.interrupted', step: step.step }
      : { type: 'gate.finished', step: step.step, topic, passed: report === undefined, report, checks, proof };

  const discarded = discards(state.preset, step.hat) && !step.promising;
  // What the agent left in files that git ignores must not count.
  if (discarded) releaseWorktree(run, step.step);
  const merged = discarded ? workOf(step).after : step.landing ? undefined : step.merge?.merged;
  let proof: Proof | undefined;
  const breach = (await protectedChanges(run, merged)) ?? (await checkConflicts(run, merged));
  if (breach) return verdict(breach);
  const worktree =
    merged === undefined
      ? undefined
      : await worktreeAt(run, step, workOf(step).before, merged).catch(SetupFailure.only);
  if (worktree instanceof SetupFailure) return verdict(worktree.message);

  const [cwd, log] = [worktree?.git.cwd ?? run.cwd, folder.gateLog(step.step, topic)];
  for (const check of gateOn(state.preset, topic)?.checks ?? []) {
    const command = shownCommand(check.run, fixedValues(state.preset, state.verify));
    const { ran, why } = await judge(run, check, command, { step, cwd, log, timeout: check.timeout });
    if (!worktree) await recordGateOutput(run, step.merge?.merged ?? step.result?.trees?.after);
    const best = state.flow.bestResults.get(resultsKey(state, check, command));
    checks.push({ command, status: ran.status, results: ran.results && onlyNewNames(best, ran.results) });
    // A --worktree run hears of it from its baseline, if it has one.
    if (why && ran.status !== 'passed' && (worktree || !state.baseline)) await noticeLackingFiles(run, cwd, ran.output);
    if (why) return verdict(paragraphs(`$ ${command}\n${why}`, check.hint, ran.output));
    if (discarded && check.expect === 'fail' && wantsBaseline(state))
      proof ??= await proofOf(run, step, check, ran, log);
    const lost = !discarded && wantsBaseline(state) && check.expect === 'pass' && lostTests(command, best, ran.results);
    if (lost) run.notice('tests-lost', lost);
    const hidden = !discarded && wantsBaseline(state) && hiddenFailures(command, ran, baselineFor(state, check));
    if (hidden) run.notice('hidden-failures', hidden);
  }
  if (worktree && merged && !discarded) await noticeIgnoredWork(run, worktree, step.merge?.onto ?? merged);
  else if (!worktree && state.branch && run.checkout && state.baseTree)
    await noticeIgnoredWork(run, run.checkout, state.baseTree);
  return verdict(undefined, proof);
}

async function judge(run: RunContext, check: Check, command: string, place: CheckPlace) {
  const { preset, verify, overrides } = run.state;
  const shown = shownCommand('{{ verify }}', fixedValues(preset, verify));
  const baseline = baselineFor(run.state, check);
  const known = overrides.knownFailures ? baseline : undefined;
  // Read before the command runs, which could put a script back.
  const now = baseline && definitionOf(shown, place.cwd);
  const whole = known && definitionOf(command, place.cwd);

  const attempt = async (heading: string, start: () => Promise<Ran>) => {
    let first: Ran | undefined;
    for (let retries = check.expect === 'pass' ? (check.retries ?? 0) : 0; ; retries--) {
      Spool.append(place.log, `$ ${heading}${first ? ' (again)' : ''}\n`);
      const ran = await start();
      const why = objection(check, ran, known);
      if (!why && first) run.notice('flaky-check', flaky(command, first, known));
      if (!why || retries === 0 || ran.status === 'missing' || run.signal.aborted) return { ran, why };
      first ??= ran;
    }
  };
  const judged = await attempt(command, () =>
    whole ? runCheck(run, check.run, whole, place) : runCommand(run, check.run, place),
  );
  if (judged.why || check.expect === 'fail' || !baseline || isSame(now, baseline.definition)) return judged;

  const changed = `The scripts behind \`${shown}\` have changed since the run began`;
  if (baseline.status !== 'passed' && !known) {
    run.notice('check-changed', `${changed}. It failed then, so hats could not hold it to what it was.`);
    return judged;
  }
  const old = await attempt(`${command} (as it was at the start)`, () =>
    runChain(run, baseline.definition, place, !!known),
  );
  if (!old.why) return judged;
  const rule = `${changed}, and as they were it does not pass.\nPut them back, and fix the cause. (If the task is to change the check, the user must pass --no-baseline.)`;
  // What is missing here is the agent's doing.
  return { ran: { ...old.ran, status: 'failed' as const }, why: `${rule}\n${old.why}` };
}

const isSame = (a: Definition | undefined, b: Definition) => isDeepStrictEqual(a?.links, b.links);

function flaky(command: string, { results, ending }: Ran, known: Baseline | undefined): string {
  const failed = newFailures(known?.results, results);
  const first = failed.length > 0 ? `had ${describeFailures(failed)}` : ending;
  return `\`${command}\` is flaky: it passed on a retry, after it ${first}.`;
}
