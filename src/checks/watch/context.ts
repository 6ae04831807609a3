// The watchers in this folder see what agents and checks did to the repository, and report what the user should know.
import type { Reporter } from '../../engine/reporter.js';
import type { State } from '../../engine/state.js';
import type { Checkout } from '../../git/checkout.js';

/** The parts of a run that the watchers use. */
export interface WatchContext extends Reporter {
  state: Pick<
    State,
    'run' | 'preset' | 'branch' | 'head' | 'baseTree' | 'checkOutput' | 'conflictedFiles' | 'killedStepAt'
  >;
  /** Undefined outside a git repository, where there is nothing to watch. */
  checkout?: Checkout;
}
