// A run that continues a lost one inherits that run's uncommitted files.
import { listSome } from '../../base/text.js';
import { restoreInheritedWork } from '../../publish/left-over.js';
import { checkoutOf, type RunContext } from '../actions/context.js';
import type { Hooks } from './launch.js';

/**
 * Returns hooks that restore the inherited files, if there are any, just before the first step. By then the starting
 * snapshot and the baseline have been taken, so the files count as the run's own work: they are checked and committed.
 */
export function withInheritedWork({ beforeAction }: Hooks): Hooks {
  let restoring: Promise<void> | undefined;
  return {
    async beforeAction(action, run) {
      if (action.type === 'step.started') restoring ??= restore(run);
      await restoring;
      await beforeAction?.(action, run);
    },
  };
}

async function restore(run: RunContext): Promise<void> {
  if (!run.state.revises) return;
  const conflicts = await restoreInheritedWork(checkoutOf(run), run.state.run);
  if (conflicts.length > 0)
    run.notice(
      'left-over-conflict',
      `The earlier run’s uncommitted work conflicted with the branch in ${listSome(conflicts)}.`,
    );
}
