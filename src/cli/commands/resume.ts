import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Command } from 'commander';
import type { Preset } from '../../preset/types.js';
import { type RunClient, type RunFlags, readStatus } from '../../run/index.js';
import { addExamples } from '../flags.js';
import { splitOperands } from '../operands.js';
import { loadChosenPreset } from '../preset-flags.js';
import { addRunFlags, readRunFlags, toRunSettings } from '../run-flags.js';
import { launchRun } from '../start-run.js';
import { addRunIdOperand, withChosenRun } from '../which-run.js';

export function define(command: Command): void {
  addRunFlags(addRunIdOperand(command), 'resume')
    .usage('[options] [id] [-- agent-command args...]')
    .addHelpText('after', '\nThe run keeps its preset, task and flags. Any that you give now replace the old ones.')
    .action(() => {
      const { operands, agentCommand } = splitOperands(command, 1);
      const flags = { ...readRunFlags(command, 'resume'), command: agentCommand };
      return withChosenRun(command, { id: operands[0] }, (run, isJobId) => {
        // A job's run may be in another directory than the one that the user is in.
        if (isJobId) return resumeWithFlags(run, withAbsolutePaths(flags), run.folder.home);
        return resumeWithFlags(run, flags, process.cwd());
      });
    });
  addExamples(command, ['hats resume', 'hats resume --max-cost 20 --backend codex']);
}

/** Resolves the flags that name a file in the working directory. A preset's name is left as it is. */
function withAbsolutePaths(flags: RunFlags): RunFlags {
  const resolveFile = (name?: string) => (name !== undefined && existsSync(name) ? resolve(name) : name);
  const { config, hats, taskFile } = flags;
  return { ...flags, config: resolveFile(config), hats: resolveFile(hats), taskFile: resolveFile(taskFile) };
}

/** Returns undefined if the run keeps its preset. `-H` alone applies to the run's preset, which may not be hats.yml. */
function loadReplacementPreset(run: RunClient, { config, hats }: RunFlags, cwd: string): Preset | undefined {
  if (config === undefined && hats === undefined) return undefined;
  return loadChosenPreset({ config: config ?? readStatus(run).preset, hats }, { cwd });
}

/** Relative paths in the flags start from `cwd`. */
export async function resumeWithFlags(run: RunClient, flags: RunFlags, cwd: string): Promise<void> {
  const preset = loadReplacementPreset(run, flags, cwd);
  const settings = await toRunSettings(flags, 'resume');
  await launchRun({ resume: { ...settings, id: run.id, cwd, preset } }, flags);
}
