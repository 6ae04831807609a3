// If a job's run is lost, for example with its machine, a new run continues the job and inherits the uncommitted files.
import { formatShortList } from '../../base/text.js';
import { requireCheckout } from '../../git/require-checkout.js';
import { restoreInheritedWork } from '../../publish/left-over.js';
import type { ActionHookContext } from '../actions/perform.js';
import type { Hooks } from './launch.js';

/**
 * Returns hooks that restore the inherited files, if there are any, just before the first step. By then the starting
 * snapshot and the baseline have been taken, so the files count as the run's own work: they are checked and committed.
 */
export function withInheritedWork(hooks: Hooks): Hooks {
  let restoring: Promise<void> | undefined;
  return {
    ...hooks,
    async beforeAction(action, context) {
      if (action.type === 'step.started') restoring ??= restoreFiles(context);
      await restoring;
      await hooks.beforeAction?.(action, context);
    },
  };
}

async function restoreFiles(context: ActionHookContext): Promise<void> {
  if (!context.state.revises) return;
  const conflicts = await restoreInheritedWork(requireCheckout(context), context.state.run);
  if (conflicts.length > 0)
    context.notice(
      'left-over-conflict',
      `The earlier run’s uncommitted work conflicted with the branch in ${formatShortList(conflicts)}.`,
    );
}
