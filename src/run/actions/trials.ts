// Connects the trials in checks/evidence/, which know nothing about runs, to a run's preset, shell and worktree folder.

import { join, posix } from 'node:path';
import { HatsError } from '../../base/errors.js';
import { FileAppender } from '../../base/files.js';
import { buildCheckDefinition } from '../../checks/definition.js';
import { runTrials } from '../../checks/evidence/run-trials.js';
import { TrialSubmodules } from '../../checks/evidence/trial-submodules.js';
import { TrialWorktree } from '../../checks/evidence/trial-worktree.js';
import { runCommand, runPastTestFailures } from '../../checks/run-check.js';
import { createPathClassifier } from '../../engine/evidence/classify-path.js';
import { Git } from '../../git/git.js';
import { requireCheckout } from '../../git/require-checkout.js';
import { COMMAND_TIMEOUT } from '../../preset/gates.js';
import { getFixedValues } from '../../preset/placeholders.js';
import type { CoreSettings } from '../../preset/types.js';
import { describeExit } from '../../process/supervisor.js';
import { formatShellCommand } from '../../shell/command-line.js';
import { claimPlace } from '../workspace/place.js';
import type { Workspace } from '../workspace/workspace.js';
import { findLongestTimeout } from './baseline.js';
import { type CheckRunnerContext, createCheckRunner } from './check-runner.js';
import { runPresetCommand } from './shell.js';

interface TrialSite {
  worktree: TrialWorktree;
  submodules: TrialSubmodules;
}

export interface TrialsContext extends CheckRunnerContext, Pick<Workspace, 'place'> {
  /** Holds the worktree for trials, once the first collection has created it. */
  trials: { site?: TrialSite };
}

const LOG_FILE = 'evidence.log';
const SETUP_OUTPUT_BYTES = 300;
/**
 * Captures a script that a command starts, as in `sh check.sh`, `./bin/test` or `node scripts/run.js`.
 * Any other program may be the source that is being tested.
 */
const CHECK_SCRIPT =
  /(?:^|[;&|(]\s*)(?:(?:ba|z)?sh\s+|(?:node|tsx|python3?|ruby)\s+(?=(?:\.\/)?(?:scripts?|tools|ci)\/)|(?=\.\/\S*(?:\.sh|test|check)))([\w./-]+)/gm;

/** Runs the trials on the git tree `delivered`. Returns undefined if the run is aborted first. */
export async function runAllTrials(run: TrialsContext, start: string, delivered: string) {
  const { state, signal } = run;
  const { preset, baseline, overrides, flow } = state;
  const checkout = requireCheckout(run);
  const { git } = checkout;
  const command = formatShellCommand('{{ verify }}', getFixedValues(preset, state.verify));
  const commands = [command, ...(baseline?.definition.links ?? [])].join('\n');
  const checkScripts = Array.from(commands.matchAll(CHECK_SCRIPT), ([, script = '']) => posix.join(git.prefix, script));
  run.trials.site ??= await createSite(run, start);
  const { worktree, submodules } = run.trials.site;
  return runTrials({
    git,
    signal,
    worktree,
    trees: { start, delivered, failingTest: flow.evidence.failingTestTree },
    mode: preset.loop.evidence === 'refactor' ? 'remove' : 'undo',
    knownFailures: (overrides.knownFailures && baseline?.results?.failed) || [],
    classify: createPathClassifier({ testFiles: preset.loop.testFiles, prefix: git.prefix, checkScripts }),
    pin: (create) => checkout.pin(create),
    async runCheck(cwd, title) {
      await submodules.update();
      return runCheck(run, command, cwd, title);
    },
  });
}

/** The worktree is among those of the run's steps, so it is removed with them, also after a crash. */
async function createSite(run: TrialsContext, startTree: string): Promise<TrialSite> {
  const { state, place, folder, env } = run;
  const userGit = await Git.open(folder.home, env);
  if (!userGit) throw new HatsError(`${folder.home} is no longer in a git repository.`);
  claimPlace(place, folder, userGit.commonDir);
  const path = join(place.stepsFolder, 'evidence');
  const worktree = new TrialWorktree({
    userGit,
    startTree,
    path,
    settings: avoidLinksForSetup(state.preset.core.worktree),
    async runSetup(command, cwd) {
      const log = folder.file(LOG_FILE);
      FileAppender.append(log, `$ ${command}\n`);
      const request = { run: command, cwd, log, timeout: COMMAND_TIMEOUT, tailBytes: SETUP_OUTPUT_BYTES };
      const { exit, output } = await runPresetCommand(run, undefined, request);
      if (exit.cause !== 'exit' || exit.code !== 0)
        throw new HatsError(`\`${command}\` ${describeExit(exit)}: ${output}`);
    },
  });
  return { worktree, submodules: new TrialSubmodules(userGit, path) };
}

/** A setup command may install packages, and `npm ci` through a link would empty the user's own folder. */
function avoidLinksForSetup(settings: CoreSettings['worktree']): CoreSettings['worktree'] {
  const { setup, link, copy = [] } = settings;
  return setup ? { setup, link: [], copy: [...copy, ...link] } : settings;
}

function runCheck(run: TrialsContext, command: string, cwd: string, title: string) {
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
