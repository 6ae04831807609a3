// Collects evidence about the files that a run delivers: it finds those files, runs the trials on them, and compares
// them with the files that the reviewers approved.

import { join, posix } from 'node:path';
import { explainError, HatsError } from '../../base/errors.js';
import { FileAppender } from '../../base/files.js';
import { buildCheckDefinition } from '../../checks/definition.js';
import { diffWork } from '../../checks/evidence/diff-work.js';
import { runTrials } from '../../checks/evidence/run-trials.js';
import { TrialWorktree } from '../../checks/evidence/trial-worktree.js';
import { runCommand, runPastTestFailures } from '../../checks/run-check.js';
import { createPathClassifier } from '../../engine/evidence/classify-path.js';
import { listUnknownTrials } from '../../engine/evidence/judge-trials.js';
import { wantsTrials } from '../../engine/evidence/schedule.js';
import type { CollectedEvidence } from '../../engine/evidence/types.js';
import type { Fact, RecordOf } from '../../engine/records.js';
import type { Reporter } from '../../engine/reporter.js';
import type { State } from '../../engine/state.js';
import type { Checkout } from '../../git/checkout.js';
import { Git } from '../../git/git.js';
import { requireCheckout } from '../../git/require-checkout.js';
import { applyTreeChanges, writeEmptyTree } from '../../git/trees.js';
import { COMMAND_TIMEOUT } from '../../preset/gates.js';
import { getFixedValues } from '../../preset/placeholders.js';
import { describeExit } from '../../process/supervisor.js';
import { selectCommittable } from '../../publish/committable.js';
import { formatShellCommand } from '../../shell/command-line.js';
import { claimPlace } from '../workspace/place.js';
import type { Workspace } from '../workspace/workspace.js';
import { findLongestTimeout } from './baseline.js';
import { type CheckRunnerContext, createCheckRunner } from './check-runner.js';
import { runPresetCommand } from './shell.js';

export interface EvidenceContext extends CheckRunnerContext, Reporter, Pick<Workspace, 'place'> {
  /** Holds the worktree for trials, once the first collection has created it. */
  trials: { worktree?: TrialWorktree };
}

const LOG_FILE = 'evidence.log';
const SETUP_OUTPUT_BYTES = 300;
/** Captures a script that a command starts, as in `sh check.sh` or `./bin/test`. Other programs may be the source. */
const SHELL_SCRIPT = /(?:^|[;&|(]\s*)(?:(?:ba|z)?sh\s+|(?=\.\/\S*(?:\.sh|test|check)))([\w./-]+)/gm;

/** Returns the fact that answers `evidence.started`. A failure of git makes the evidence unknown, and the run goes on. */
export async function collectEvidence(
  run: EvidenceContext,
  { final }: Pick<RecordOf<'evidence.started'>, 'final'>,
): Promise<Fact> {
  const collected = await collect(run, final === true).catch((error): CollectedEvidence => {
    const text = `hats could not collect evidence. ${explainError(error)}`;
    run.warn(text);
    return { trials: wantsTrials(run.state) ? listUnknownTrials(text) : [] };
  });
  return { type: 'evidence.finished', final, collected: run.signal.aborted ? undefined : collected };
}

async function collect(run: EvidenceContext, isFinal: boolean): Promise<CollectedEvidence | undefined> {
  const { state } = run;
  const checkout = requireCheckout(run);
  const { git } = checkout;
  const commit = await git.resolve('HEAD^{commit}');
  const start = await findStartTree(git, state);
  const snapshot = await checkout.snapshot();
  const files = state.overrides.commit ? await findCommittedTree(run, commit, isFinal) : snapshot;
  const changes = await diffWork(checkout, state, start, files);
  const tree = await checkout.pin(() => applyTreeChanges(git, start, changes));
  if (changes.length === 0) return { tree, commit, isUnchanged: true, trials: [] };

  const changedSinceReview = isFinal ? await listChangesSinceReview(checkout, state, snapshot) : undefined;
  const { latest, wasResumed } = state.flow.evidence;
  // A resume may bring another check, or follow a fix to the machine, so the trials run again after one.
  const isReusable = latest?.tree === tree && latest.trials.length > 0 && !wasResumed;
  if (!wantsTrials(state)) return { tree, commit, changedSinceReview, trials: [] };
  const results = isReusable ? latest : await runAllTrials(run, start, tree);
  return results && { tree, commit, changedSinceReview, trials: results.trials, keepsTestCode: results.keepsTestCode };
}

/** A revision is measured from the start of the first run. A run that commits does not deliver the user's own edits. */
async function findStartTree(git: Git, { revises, head, baseTree, overrides }: State): Promise<string> {
  const start = revises ?? { commit: head?.commit, baseTree };
  if (overrides.commit && !start.commit) return writeEmptyTree(git);
  const name = overrides.commit ? start.commit : start.baseTree;
  const tree = name && (await git.resolve(`${name}^{tree}`));
  if (!tree) throw new HatsError('git no longer has the files that the run began with.');
  return tree;
}

/** At the end, everything has been committed. Before that, this returns what the next commit would hold. */
async function findCommittedTree(run: EvidenceContext, commit: string | undefined, isFinal: boolean): Promise<string> {
  const checkout = requireCheckout(run);
  const committed = commit ?? (await writeEmptyTree(checkout.git));
  if (isFinal) return committed;
  const { changes } = await selectCommittable({ ...run, checkout }, committed, undefined);
  return checkout.pin(() => applyTreeChanges(checkout.git, committed, changes));
}

async function listChangesSinceReview(
  checkout: Checkout,
  state: State,
  snapshot: string,
): Promise<string[] | undefined> {
  const changed = new Set<string>();
  for (const approvedTree of state.flow.evidence.approvedTrees.values()) {
    if (!approvedTree) return undefined;
    for (const { path } of await diffWork(checkout, state, approvedTree, snapshot)) changed.add(path);
  }
  return [...changed];
}

async function runAllTrials(run: EvidenceContext, start: string, delivered: string) {
  const { state, signal } = run;
  const { preset, baseline, overrides, flow } = state;
  const checkout = requireCheckout(run);
  const { git } = checkout;
  const command = formatShellCommand('{{ verify }}', getFixedValues(preset, state.verify));
  const commands = [command, ...(baseline?.definition.links ?? [])].join('\n');
  const checkScripts = Array.from(commands.matchAll(SHELL_SCRIPT), ([, script = '']) => posix.join(git.prefix, script));
  run.trials.worktree ??= await createWorktree(run, start);
  return runTrials({
    git,
    signal,
    worktree: run.trials.worktree,
    trees: { start, delivered, failingTest: flow.evidence.failingTestTree },
    mode: preset.loop.evidence === 'refactor' ? 'remove' : 'undo',
    knownFailures: (overrides.knownFailures && baseline?.results?.failed) || [],
    classify: createPathClassifier({ testFiles: preset.loop.testFiles, prefix: git.prefix, checkScripts }),
    pin: (create) => checkout.pin(create),
    runCheck: (cwd, title) => runCheck(run, command, cwd, title),
  });
}

/** The worktree is among those of the run's steps, so it is removed with them, also after a crash. */
async function createWorktree(run: EvidenceContext, startTree: string): Promise<TrialWorktree> {
  const { state, place, folder, env } = run;
  const userGit = await Git.open(folder.home, env);
  if (!userGit) throw new HatsError(`${folder.home} is no longer in a git repository.`);
  claimPlace(place, folder, userGit.commonDir);
  return new TrialWorktree({
    userGit,
    startTree,
    path: join(place.stepsFolder, 'evidence'),
    settings: state.preset.core.worktree,
    async runSetup(command, cwd) {
      const log = folder.file(LOG_FILE);
      FileAppender.append(log, `$ ${command}\n`);
      const request = { run: command, cwd, log, timeout: COMMAND_TIMEOUT, tailBytes: SETUP_OUTPUT_BYTES };
      const { exit, output } = await runPresetCommand(run, undefined, request);
      if (exit.cause !== 'exit' || exit.code !== 0)
        throw new HatsError(`\`${command}\` ${describeExit(exit)}: ${output}`);
    },
  });
}

function runCheck(run: EvidenceContext, command: string, cwd: string, title: string) {
  const { preset, overrides } = run.state;
  const log = run.folder.file(LOG_FILE);
  FileAppender.append(log, `$ ${command} (${title})\n`);
  const runner = createCheckRunner(run, undefined, { cwd, log, timeout: findLongestTimeout(preset) });
  // Python trusts its bytecode if a file's size and time in seconds are unchanged, and trials switch files faster.
  const env = { PYTHONDONTWRITEBYTECODE: '1' };
  const trialRunner: typeof runner = {
    ...runner,
    runShell: (request) => runner.runShell({ ...request, env: { ...request.env, ...env } }),
  };
  if (!overrides.knownFailures) return runCommand(trialRunner, '{{ verify }}');
  return runPastTestFailures(trialRunner, '{{ verify }}', buildCheckDefinition(command, cwd));
}
