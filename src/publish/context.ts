// The parts of a run that committing and pushing use.
import type { Reporter } from '../engine/reporter.js';
import type { State } from '../engine/state.js';
import type { Checkout } from '../git/checkout.js';
import type { Supervisor } from '../process/supervisor.js';

/** What it takes to run git as the user, with their hooks. */
export interface HookContext {
  state: Pick<State, 'preset'>;
  checkout: Checkout;
  /** `home` is the directory in which the user started the run. */
  folder: { home: string };
  supervisor: Supervisor;
  /** Fires when the run is interrupted. */
  signal: AbortSignal;
}

export interface CommitContext extends HookContext, Reporter {
  state: Pick<
    State,
    | 'run'
    | 'preset'
    | 'branch'
    | 'head'
    | 'baseTree'
    | 'staged'
    | 'plan'
    | 'checkOutput'
    | 'conflictedFiles'
    | 'killedStepAt'
  >;
}
