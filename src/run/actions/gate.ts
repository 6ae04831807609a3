// Carries out a gate: it prepares the files, and runs each command that the engine's judge asks for. Whether the gate
// passes is decided in engine/checks/judge-gate.ts.

import { statSync } from 'node:fs';
import { FileAppender } from '../../base/files.js';
import { buildCheckDefinition } from '../../checks/definition.js';
import { diffWork } from '../../checks/evidence/diff-work.js';
import { buildGateSetup } from '../../checks/gate-setup.js';
import { collectProof } from '../../checks/proof.js';
import { findProtectedChanges } from '../../checks/protect.js';
import { runChain, runCommand, runPastTestFailures } from '../../checks/run-check.js';
import { recordGateOutput } from '../../checks/watch/check-output.js';
import { findMarkers } from '../../checks/watch/conflicts.js';
import type { WatchContext } from '../../checks/watch/context.js';
import { findBaseline } from '../../engine/checks/fold-checks.js';
import { describeBlocker, type GateBlockers } from '../../engine/checks/gate-blockers.js';
import {
  type CommandRequest,
  type CommandResult,
  type GateCheck,
  type GateOutcome,
  type GateSetup,
  judgeGate,
} from '../../engine/checks/judge-gate.js';
import type { CheckDefinition, CheckResult, Proof } from '../../engine/checks/types.js';
import { runsTrials } from '../../engine/evidence/schedule.js';
import type { Fact } from '../../engine/records.js';
import type { Step } from '../../engine/state.js';
import type { Checkout } from '../../git/checkout.js';
import { reportIgnoredWork, reportMissingIgnoredFiles } from '../workspace/differences.js';
import { SetupFailure } from '../workspace/setup.js';
import { prepareStepWorktree, releaseWorktree, type StepWorktreeContext } from '../workspace/steps.js';
import { type CheckRunnerContext, createCheckRunner } from './check-runner.js';
import { getStepCommits } from './landing.js';

/** What running a gate needs from the run. */
type GateContext = CheckRunnerContext & StepWorktreeContext & WatchContext;

/** The files that a gate checks. Without a worktree, they are those in the run's working directory. */
interface GateFiles {
  blockers: GateBlockers;
  /** Has the step's work if that has not landed, that is, been written to the run's working directory. */
  worktree?: { checkout: Checkout; tree: string };
}

/** Runs the gate on `topic` for a step, and returns the fact that answers `gate.started`. */
export async function runGate(run: GateContext, step: Step, topic: string): Promise<Fact> {
  const setup = buildGateSetup(run.state, step, topic);
  const { blockers, worktree } = await prepareFiles(run, step, setup);
  const verifiedStatus = worktree ? undefined : await findVerifiedStatus(run);
  return new GateExecution(run, step, topic, { ...setup, blockers, verifiedStatus }, worktree).run();
}

/** Returns the status with which the project's check was accepted, if the run's files are still the same. */
async function findVerifiedStatus({ state, checkout }: GateContext): Promise<GateSetup['verifiedStatus']> {
  const { projectCheck } = state.verification;
  if (!projectCheck || !checkout || !runsTrials(state)) return undefined;
  const changes = await diffWork(checkout, state, projectCheck.tree, await checkout.snapshot());
  return changes.length === 0 ? projectCheck.status : undefined;
}

async function prepareFiles(run: GateContext, step: Step, { isWorkDiscarded }: GateSetup): Promise<GateFiles> {
  const { state } = run;
  // The worktree is made afresh, so that what the agent left in files that git ignores does not count.
  if (isWorkDiscarded) releaseWorktree(run, step.step);
  const tree = findUnlandedTree(step, isWorkDiscarded);
  const blockers = {
    protectedChanges: await findProtectedChanges(run, state, tree),
    conflictMarkers: state.conflictedFiles.size > 0 ? await findMarkers(run, tree) : [],
  };
  if (tree === undefined || describeBlocker(blockers)) return { blockers };

  const checkout = await prepareStepWorktree(run, step, getStepCommits(step).before, tree).catch(
    SetupFailure.returnOrRethrow,
  );
  if (checkout instanceof SetupFailure) return { blockers: { setupFailure: checkout.message } };
  return { blockers, worktree: { checkout, tree } };
}

/** Returns the git tree with the step's work, or undefined if that work is in the run's working directory. */
function findUnlandedTree(step: Step, isWorkDiscarded: boolean): string | undefined {
  if (isWorkDiscarded) return getStepCommits(step).after;
  return step.landing ? undefined : step.merge?.merged;
}

/** One pass through a gate's commands. */
class GateExecution {
  readonly #cwd: string;
  readonly #log: string;
  readonly #results: CommandResult[] = [];
  /** The size of the log after each command. */
  readonly #logEnds = new Map<CommandResult, number>();
  /** Each check's scripts, read before its first attempt so that its retries run the same commands. */
  readonly #definitions = new Map<GateCheck, CheckDefinition>();

  constructor(
    private readonly context: GateContext,
    private readonly step: Step,
    private readonly topic: string,
    private readonly gate: GateSetup,
    private readonly worktree: GateFiles['worktree'],
  ) {
    this.#cwd = worktree?.checkout.git.cwd ?? context.cwd;
    this.#log = context.folder.gateLog(step.step, topic);
  }

  async run(): Promise<Fact> {
    const { context, topic } = this;
    const { step } = this.step;
    const outcome = await this.#runUntilJudged();
    // A command that hats stopped says nothing about the work, so the gate runs again after a resume.
    if (!outcome || (!outcome.passed && context.signal.aborted)) return { type: 'step.interrupted', step };

    const { passed, report, checks, proofCandidate } = outcome;
    const proof = proofCandidate && (await this.#collectProof(proofCandidate));
    if (passed) await this.#reportIgnoredWork();
    else await this.#reportMissingFiles(outcome);
    return { type: 'gate.finished', step, topic, passed, report, checks, proof };
  }

  /** Returns undefined if the run is aborted while the judge still needs a result. */
  async #runUntilJudged(): Promise<GateOutcome | undefined> {
    const { context, step } = this;
    while (true) {
      const judgement = judgeGate(context.state, this.gate, this.#results);
      for (const { code, text } of judgement.notices) context.notice(code, text);
      if ('outcome' in judgement) return judgement.outcome;
      if (context.signal.aborted) return undefined;

      const request = judgement.next;
      const verifyScripts = request.needsVerifyScripts
        ? buildCheckDefinition(this.gate.verifyCommand, this.#cwd)
        : undefined;
      const result = { ...(await this.#runRequest(request)), verifyScripts };
      this.#results.push(result);
      this.#logEnds.set(result, statSync(this.#log, { throwIfNoEntry: false })?.size ?? 0);
      if (!this.worktree) await recordGateOutput(context, step.merge?.merged ?? step.result?.trees?.after);
    }
  }

  #runRequest({ check, isRetry, originalScripts, allowsKnownFailures }: CommandRequest): Promise<CheckResult> {
    const heading = originalScripts ? `${check.command} (as it was at the start)` : check.command;
    FileAppender.append(this.#log, `$ ${heading}${isRetry ? ' (again)' : ''}\n`);
    const options = { cwd: this.#cwd, log: this.#log, timeout: check.timeout };
    const runner = createCheckRunner(this.context, this.step, options);
    if (originalScripts) return runChain(runner, originalScripts, { allowsKnownFailures });
    if (!allowsKnownFailures) return runCommand(runner, check.run);

    const definition = this.#definitions.get(check) ?? buildCheckDefinition(check.command, this.#cwd);
    this.#definitions.set(check, definition);
    return runPastTestFailures(runner, check.run, definition);
  }

  async #collectProof({ check, result }: NonNullable<GateOutcome['proofCandidate']>): Promise<Proof | undefined> {
    const { state, checkout, folder, secrets } = this.context;
    if (!checkout) return undefined;
    return collectProof({
      checkout,
      work: getStepCommits(this.step),
      results: result.results,
      baseline: findBaseline(state, check),
      log: { path: this.#log, end: this.#logEnds.get(result) ?? 0 },
      patchFile: folder.stepFile(this.step.step, 'proof.patch'),
      testFiles: state.preset.loop.testFiles,
      maskSecrets: (text) => secrets.masker.maskText(text),
    });
  }

  /** A gate may have passed because of ignored files that will never leave their worktree. */
  async #reportIgnoredWork(): Promise<void> {
    const { context, worktree } = this;
    const { branch, baseTree } = context.state;
    if (worktree) {
      if (this.gate.isWorkDiscarded) return;
      await reportIgnoredWork(context, worktree.checkout, this.step.merge?.onto ?? worktree.tree);
    } else if (branch && baseTree && context.checkout) {
      await reportIgnoredWork(context, context.checkout, baseTree);
    }
  }

  /** A command may have failed only because its worktree lacks ignored files that the user's checkout has. */
  async #reportMissingFiles({ checks }: GateOutcome): Promise<void> {
    const lastResult = this.#results.at(-1);
    if (!lastResult || checks.at(-1)?.status === 'passed') return;
    // In the run's working directory, the baseline has already given this notice.
    if (!this.worktree && this.context.state.baseline) return;
    await reportMissingIgnoredFiles(this.context, this.#cwd, lastResult.output);
  }
}
