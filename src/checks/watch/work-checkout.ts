import { join } from 'node:path';
import type { State } from '../../engine/state.js';
import { Checkout, type CheckoutOptions } from '../../git/checkout.js';
import type { Git } from '../../git/git.js';
import { listCheckOutput, removePaths } from './check-output.js';

/** A checkout whose snapshots leave out the output of checks, even where an agent has staged it. */
export class WorkCheckout extends Checkout {
  constructor(
    git: Git,
    options: CheckoutOptions,
    private readonly state: Pick<State, 'checkOutput'>,
  ) {
    super(git, options);
  }

  override async snapshot(): Promise<string> {
    const tree = await super.snapshot();
    const output = await listCheckOutput(this.git, { checkOutput: this.state.checkOutput });
    return output.length === 0 ? tree : this.pin(() => removePaths(this.git, tree, output));
  }
}

/** Returns a checkout of the same files as `checkout`, without the output of checks. `index` is a scratch file. */
export function excludeCheckOutput(checkout: Checkout, state: Pick<State, 'checkOutput'>, index: string): Checkout {
  if (state.checkOutput.size === 0 || checkout.isGone) return checkout;
  const { git, pins } = checkout;
  const toAbsolute = (paths: string[]) => paths.map((path) => join(git.root, path));
  const options = {
    index,
    pins,
    scratchpads: toAbsolute(checkout.scratchpads),
    excludedPaths: toAbsolute(checkout.excludedPaths),
  };
  return new WorkCheckout(git, options, state);
}
